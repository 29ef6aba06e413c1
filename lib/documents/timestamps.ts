// The SQL for created_at and updated_at. Reading, comparing and filtering all go through it, so
// that they agree about a time that another program has written.

export const NOW = "strftime('%Y-%m-%d %H:%M:%f', 'now')";

/** Since 1970, or NULL. Beyond SQLite's own forms it takes Unix time, "… UTC" and "… +0200". */
export function millisecondsOf(column: string): string {
  const withColon = `substr(${column}, 1, length(${column}) - 2) || ':' || substr(${column}, -2)`;
  const known = `iif(${column} GLOB '*[+-][0-9][0-9][0-9][0-9]', ${withColon}, replace(${column}, ' UTC', ''))`;
  return `round(1000 * unixepoch(${known}, 'auto', 'subsec'))`;
}

/** SQL for a column's time as ISO text, in the form of `Date.prototype.toJSON`. */
export const isoTextOf = (column: string): string =>
  `strftime('%Y-%m-%dT%H:%M:%fZ', ${millisecondsOf(column)} / 1000, 'unixepoch')`;

/** The result columns for both times. */
export const TIMES: string = `${millisecondsOf('created_at')} AS created, ${millisecondsOf('updated_at')} AS updated`;

/** Each write moves it on, even within one millisecond or after the clock has been set back. */
export const TOUCH: string = `updated_at = max(${NOW}, coalesce(strftime('%Y-%m-%d %H:%M:%f', (${millisecondsOf('updated_at')} + 1) / 1000, 'unixepoch'), ''))`;
