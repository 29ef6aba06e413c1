import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

const LC_CODE_SIGNATURE = 0x1d;
const SUPER_BLOB = 0xfade0cc0;
const CODE_DIRECTORY = 0xfade0c02;
const SHA_256 = 2;

/**
 * @param {Buffer} file
 * @returns {number} Where its signature starts.
 */
function findSignature(file) {
  let command = 32;
  for (let left = file.readUInt32LE(16); left > 0; left--) {
    if (file.readUInt32LE(command) === LC_CODE_SIGNATURE) return file.readUInt32LE(command + 8);
    command += file.readUInt32LE(command + 4);
  }
  throw new Error('it has no signature');
}

/**
 * Throws unless a Mach-O file's signature has the right hash for each page before it. On arm64,
 * macOS kills the process that maps a page without one. The layout is that of xnu's cs_blobs.h.
 * @param {Buffer} file
 */
export function checkSignature(file) {
  const offset = findSignature(file);
  const blobs = file.subarray(offset);
  assert.equal(blobs.readUInt32BE(0), SUPER_BLOB);
  // The first entry of the index.
  const directory = blobs.subarray(blobs.readUInt32BE(16));
  assert.equal(directory.readUInt32BE(0), CODE_DIRECTORY);
  const [hashes, pages, signedBytes] = [16, 28, 32].map((at) => directory.readUInt32BE(at));
  const [hashBytes, hashType, , pageBits] = directory.subarray(36);
  const pageBytes = 2 ** pageBits;
  assert.deepEqual(
    [hashType, signedBytes, pages],
    [SHA_256, offset, Math.ceil(offset / pageBytes)],
  );
  for (let page = 0; page < pages; page++) {
    const bytes = file.subarray(page * pageBytes, Math.min((page + 1) * pageBytes, offset));
    const signed = directory.subarray(hashes + page * hashBytes).subarray(0, hashBytes);
    const isRight = createHash('sha256').update(bytes).digest().equals(signed);
    assert.ok(isRight, `its signature does not fit page ${page}`);
  }
}
