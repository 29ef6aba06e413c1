// Streams a 1 GB blob in and out. Each direction runs in a fresh process, which is this file again.
// No peer has blob I/O, so the comparison is with streaming a plain file.
import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { open } from 'forklite';
import { figure, startTable } from './report.js';

const CHUNK = 64 * 1024;
const SIZE = 2 ** 30;

function* chunks(): Generator<Buffer> {
  for (let at = 0; at < SIZE; at += CHUNK) yield Buffer.alloc(CHUNK, at / CHUNK);
}

async function drain(source: Readable): Promise<void> {
  let bytes = 0;
  const count = (chunk: Buffer, _: string, done: () => void) => {
    bytes += chunk.length;
    done();
  };
  await pipeline(source, new Writable({ write: count }));
  if (bytes !== SIZE) throw new Error(`Read ${bytes} bytes`);
}

const scenarios: Record<string, (path: string) => Promise<void>> = {
  async 'blob in'(path) {
    const db = open(path).exec(`create table t(data); insert into t values (zeroblob(${SIZE}))`);
    const blob = db.openBlob('t', 'data', 1, { writable: true });
    await pipeline(Readable.from(chunks()), blob.createWriteStream());
    db.close();
  },
  'blob out': (path) => drain(open(path).openBlob('t', 'data', 1).createReadStream()),
  'file in': (path) => pipeline(Readable.from(chunks()), createWriteStream(path)),
  'file out': (path) => drain(createReadStream(path)),
};

export function measureBlobs(directory: string, filter: RegExp): void {
  if (!filter.test('rss/blob')) return;
  const headings = ['direction', 'blob, MB', 'file, MB', 'blob, s', 'file, s'];
  const print = startTable('Streaming 1 GB: RSS growth and time', headings, []);
  for (const direction of ['in', 'out']) {
    const [blob, file] = ['blob', 'file'].map((kind): number[] => {
      const args = [__filename, `${kind} ${direction}`, join(directory, kind)];
      return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    });
    print([direction, ...[blob[0], file[0], blob[1], file[1]].map(figure)]);
  }
}

if (require.main === module) {
  const [before, start] = [process.memoryUsage.rss(), performance.now()];
  scenarios[process.argv[2]](process.argv[3]).then(() => {
    const growth = (process.resourceUsage().maxRSS * 1024 - before) / 1e6;
    console.log(JSON.stringify([growth, (performance.now() - start) / 1000]));
  });
}
