import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, createWriteStream, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { testWith } from '../support/platform';
import { endless, opened } from '../support/scratch';
import { directoryWith, MAIN } from './shells';

const PROMPT = 'forklite> ';
const [CTRL_C, CTRL_D, UP] = ['\x03', '\x04', '\x1b[A'];

/** The shell on a pseudo-terminal, at its first prompt. */
async function terminal(cwd, args = []) {
  const relay = join(import.meta.dirname, 'terminal.py');
  const env = { ...process.env, TERM: 'xterm', FORKLITE_HISTORY: join(cwd, 'history') };
  const child = spawn('python3', [relay, process.execPath, MAIN, ...args], { cwd, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = once(child, 'close');
  let unread = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (unread += text));

  /** Types, waits for each of `texts` in turn, and returns what the screen got up to the last. */
  async function type(keys, ...texts) {
    child.stdin.write(keys);
    let seen = '';
    for (const text of texts) {
      await vi.waitFor(() => expect(unread).toContain(text), { timeout: 20_000, interval: 5 });
      const end = unread.indexOf(text) + text.length;
      seen += unread.slice(0, end);
      unread = unread.slice(end);
    }
    return seen;
  }
  await type('', PROMPT);
  return {
    type,
    enter: (line, ...texts) => type(`${line}\r`, '\n', ...texts, PROMPT),
    cancel: (...texts) => type(CTRL_C, ...texts, 'Interrupted', PROMPT),
    status: async () => (await ended)[0],
  };
}

describe.skipIf(process.platform === 'win32')('on a terminal', () => {
  test('edits lines, completes names, draws boxes and keeps a private history', async () => {
    const cwd = directoryWith({ history: "select 'earlier';\n" });
    chmodSync(join(cwd, 'history'), 0o644);
    const { type, enter, status } = await terminal(cwd);
    await enter(UP, '│ earlier ');
    await type('create table customers\r', '...> ');
    await enter('(x); create table "order" as select 7 as x;');
    await type('select count(*) from cus', 'cus');
    await type('\t', 'tomers');
    await type(', ord', 'ord');
    await type('\t', '"order"');
    await enter(';', '│ 0 ');
    await type("select 'unfinished\r", '...> ');
    await type(`half a line${CTRL_C}`, '^C', PROMPT);
    await enter('nope;', 'Error: near "nope"');
    await type('select 40 + 1;\rselect 40 + 2;\r', '│ 41', '│ 42', PROMPT);
    await type('.mode lis', 'lis');
    await type('\t', 't');
    await enter('');
    await enter('.separator , !');
    await enter('select 1, 2;', '1,2!\r\n');
    await type(CTRL_D);

    expect(await status()).toBe(0);
    expect(readFileSync(join(cwd, 'history'), 'utf8')).toMatch(
      /^select 'earlier';\ncreate.*2;\n$/s,
    );
    expect(statSync(join(cwd, 'history')).mode & 0o777).toBe(0o600);
  });

  test('control characters in data, names and errors are spelled out', async () => {
    const cwd = directoryWith();
    const text = '\x1b]0;title\x07\x9b\r\u202e';
    opened({}, join(cwd, 'a.db')).exec(`create table "${text}"("${text}" unique);
      insert into "${text}" values ('${text}'), (x'1b5d'); create view v as select * from "${text}";
      create trigger r instead of delete on v begin select raise(abort, '${text}'); end`);
    const { enter } = await terminal(cwd, ['a.db']);
    let screen = '';
    for (const mode of ['box', 'column', 'csv', 'insert', 'json', 'line', 'list', 'markdown']) {
      await enter(`.mode ${mode}`);
      screen += await enter('select * from v;', 'u001b]0;title');
    }
    for (const line of ['.tables', '.indexes', '.schema', '.dump', 'delete from v;']) {
      screen += await enter(line, '\\u001b]0;title');
    }
    for (const raw of ['\x1b]', '\x07', '\x9b', '\u202e']) expect(screen).not.toContain(raw);
  });

  testWith("V8's debugger")(
    'Ctrl-C quits when the work cannot be cancelled, after a warning',
    async () => {
      const cwd = directoryWith({
        'f.mjs':
          "export default (db) => db.function('stuck', () => { console.log('STARTED'); for (;;); });",
      });
      const { type, status } = await terminal(cwd, ['--functions', 'f.mjs']);
      await type('select stuck();\r', 'STARTED');
      await type(CTRL_C + CTRL_C, 'Ctrl-C now quits');
      await type(CTRL_C);
      expect(await status()).toBe(130);
    },
  );

  testWith("V8's debugger")(
    'Ctrl-C cancels each kind of work, and the transaction goes on',
    async () => {
      const cwd = directoryWith({
        'f.mjs': `export const same = (n) => { if (n === 1) console.log('STARTED'); return n; };
        export function spin() { console.log('STARTED'); for (;;) Math.random(); }`,
        'long.sql': `.print STARTED\n${endless};\ninsert into t values ('after');`,
      });
      const { type, enter, cancel, status } = await terminal(cwd, ['--functions', 'f.mjs', 'a.db']);
      await enter("create table t(x); begin; insert into t values ('kept');");

      await type(`${endless};\r`, 'Running (');
      await cancel();
      for (const line of [
        'select sum(same(value)) from generate_series(1);',
        'select spin();',
        "insert into t values ('undone'), (spin());",
        '.read long.sql',
      ]) {
        await type(`${line}\r`, 'STARTED');
        await cancel();
      }
      await type("select printf('%.*c', 1e7 + same(1), 'a') regexp '(.?){9000}b';\r", 'STARTED');
      await cancel();
      await type('select value from generate_series(1);\r', '│ 100 ');
      await cancel();

      // Through a named pipe, the import never runs out of rows.
      execFileSync('mkfifo', [join(cwd, 'pipe')]);
      const rows = createWriteStream(join(cwd, 'pipe')).on('error', () => {});
      const pour = () => rows.write('undone\n'.repeat(10_000), (error) => error || pour());
      pour();
      await type('.import --no-header pipe t\r', 'Importing: ');
      await cancel();

      await enter('create table big as select zeroblob(100) from generate_series(1, 100000);');
      await type('.dump\r', 'INSERT INTO big');
      await cancel('ROLLBACK;');

      await enter('drop table big; commit;');
      await type(`begin; insert into t select same(1) union all ${endless};\r`, 'STARTED');
      await cancel('rolled the whole transaction back');
      await type('.quit\r');
      expect(await status()).toBe(0);
      expect(opened({}, join(cwd, 'a.db')).all('select x from t')).toEqual([{ x: 'kept' }]);
    },
  );
});
