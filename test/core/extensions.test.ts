import { getLoadablePath } from 'sqlite-vec';
import { expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { fixture, runProgram } from '../support/programs';
import { column, opened, scratchFile } from '../support/scratch';

test('a permanent extension outlives its connection, with its VFS and its auto-extension', () => {
  const { stdout, stderr } = runProgram(
    ({ open }, extension, path) => {
      open(':memory:').loadExtension(extension, 'sqlite3_permanent_init').close();
      const counts = [open(':memory:').value('select files_opened()')];
      const db = open(path, { vfs: 'counting' }).exec(
        'create table t(x); insert into t values (7)',
      );
      counts.push(db.value('select files_opened()'));
      counts.push(db.close().reopen().value('select files_opened() from t'));
      console.log(counts[0], counts[1] > 0, counts[2] > counts[1]);
    },
    [fixture('permanent'), scratchFile()],
  );
  expect([stdout, stderr]).toEqual(['0 true true', '']);
});

test('a VFS that does not exist is named', () => {
  expect(() => opened({ vfs: 'nothing' })).toThrow('no such vfs: nothing');
});

test("SQL's load_extension() stays off after an extension has been loaded", () => {
  const db = opened().loadExtension(fixture('extension'));
  expect(() => db.get('select load_extension(?)', fixture('extension'))).toThrow('not authorized');
});

testWith('sqlite-vec')('sqlite-vec finds the nearest vectors, also after reopening', () => {
  const db = opened().loadExtension(getLoadablePath());
  db.exec('create virtual table v using vec0(embedding float[2])');
  const points = [
    [0, 0],
    [5, 5],
    [1, 1],
  ].map((point, i) => [i + 1, new Float32Array(point)]);
  db.prepare('insert into v(rowid, embedding) values (?, ?)').runMany(points);
  const nearest = 'select rowid from v where embedding match ? order by distance limit 2';
  expect(column(db.close().reopen(), nearest, new Float32Array([4, 4]))).toEqual([2, 3]);
});
