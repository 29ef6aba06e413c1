/** The first positive integer that a number cannot hold. */
export const BIG = 2n ** 53n + 1n;

/** Every byte value, so it holds a zero and is not UTF-8. */
export const BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

/** What a test throws to abandon a transaction. */
export class Abandoned extends Error {}
