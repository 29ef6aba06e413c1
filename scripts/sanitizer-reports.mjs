// Reads the sanitizers' logs. A suppression cannot tell Node's leaks and races from ours, because it
// matches any frame, and Node is under nearly all of our stacks.

/** A frame of the addon or of its SQLite. */
const OUR_FRAME = /^ +#\d+ .*(forklite::|forklite\.node|vendor\/patched\/sqlite3\.c)/m;

const LEAK_REPORT = /^=+\n==\d+==ERROR: LeakSanitizer: detected.*?^SUMMARY: .*?$/gms;
const RACE_REPORT = /^=+\nWARNING: ThreadSanitizer: data race.*?^=+$/gms;
/** Lines that tell of no defect. */
const REMARK =
  /^(==\d+==WARNING: AddressSanitizer failed to allocate|ThreadSanitizer: reported \d+ warnings).*$/gm;

/**
 * V8 may do work of its own during a call of ours. That only seems to leak or to race, because the
 * sanitizers see neither its heap nor its atomics.
 * @param {string} stack
 */
function isOurs(stack) {
  const position = stack.search(OUR_FRAME);
  return position >= 0 && !/ v8::(internal|platform)::/.test(stack.slice(0, position));
}

/**
 * What one process has logged, less the leaks and races of Node and of other programs.
 * @param {string} log
 * @returns {string[]}
 */
export function findingsIn(log) {
  const leaks = (log.match(LEAK_REPORT) ?? []).flatMap((each) => each.split('\n\n')).filter(isOurs);
  // The first two stacks are the accesses.
  const races = (log.match(RACE_REPORT) ?? []).filter((each) => each.split('\n\n', 2).some(isOurs));
  const rest = log.replace(LEAK_REPORT, '').replace(RACE_REPORT, '').replace(REMARK, '').trim();
  return [rest, ...races, ...leaks].filter((finding) => finding !== '');
}
