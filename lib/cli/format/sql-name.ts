import { Database } from '../../api.js';

let parser: Database | undefined;
const verdicts = new Map<string, boolean>();

/** Asking SQLite spares us a list of keywords that would fall behind it. */
function parsesAsName(word: string): boolean {
  parser ??= new Database();
  try {
    return (
      parser.value(`with ${word}(${word}) as (select 'name') select ${word} from ${word}`) ===
      'name'
    );
  } catch {
    return false;
  }
}

/** A name as it is written in SQL: in quotes only if it needs them. */
export function sqlName(name: string): string {
  if (!verdicts.has(name)) verdicts.set(name, /^[a-z_]\w*$/i.test(name) && parsesAsName(name));
  return verdicts.get(name) ? name : Database.quoteIdentifier(name);
}
