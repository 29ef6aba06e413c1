import { Buffer } from 'node:buffer';
import { expectName } from '../arguments.js';
import type { Port } from '../bridge/port.js';
import { Reading } from '../bridge/values.js';
import { invalidArgument, typeError } from '../errors.js';
import { foldIdentifier } from '../sql/identifier.js';
import { byteOffsetsOf } from './byte-offsets.js';
import { Registry } from './registry.js';
import { synchronous } from './synchronous.js';

/** A word that a tokenizer has found in a text. */
export interface Token {
  /** What is indexed and searched for, such as the word in lower case. */
  readonly text: string;
  /** The index in the text at which the word starts. `highlight` and `snippet` use it. */
  readonly start: number;
  /** The index in the text just after the word, as for `String.prototype.slice`. */
  readonly end: number;
  /** Other texts that count as being in the same place. */
  readonly synonyms?: readonly string[];
}

/** Tells a tokenizer why a text is being split, and with which arguments. */
export interface TokenizerContext {
  /**
   * What the text is: a `'document'` to index, a `'query'`, a `'prefix'` query whose last word has
   * a `*`, or `'auxiliary'` text for a function such as `highlight`.
   */
  readonly purpose: 'document' | 'query' | 'prefix' | 'auxiliary';
  /** The words after the tokenizer's name in the table's `tokenize` option. */
  readonly args: readonly string[];
  /** The locale that `fts5_locale` gave to the text, if any. */
  readonly locale: string | undefined;
}

/** Splits a text into its words, in order. For one text it has to give the same words for ever. */
export type Tokenizer = (text: string, context: TokenizerContext) => Iterable<Token>;

export interface TokenizerDefinition {
  readonly name: string;
  readonly key: string;
  readonly tokenize: Tokenizer;
}

/** FTS5_TOKENIZE_ flags. */
const enum Flag {
  Query = 1,
  Prefix = 2,
  Document = 4,
}

const FTS5_TOKEN_COLOCATED = 1;
const HEAD_BYTES = 16;

/** A text cannot have more words than characters, so this only stops one that would never end. */
const MAX_TOKENS_PER_UNIT = 64;

export function defineTokenizer(name: unknown, tokenize: unknown): TokenizerDefinition {
  expectName(name, 'first', "A tokenizer's name");
  if (typeof tokenize !== 'function')
    throw invalidArgument('Expected second argument to be a function');
  return { name, key: `tokenizer ${foldIdentifier(name)}`, tokenize: tokenize as Tokenizer };
}

function purposeOf(flags: number): TokenizerContext['purpose'] {
  if (flags & Flag.Query) return flags & Flag.Prefix ? 'prefix' : 'query';
  return flags & Flag.Document ? 'document' : 'auxiliary';
}

type Entry = readonly [flags: number, start: number, end: number, text: string];

function entriesOf(tokens: unknown, length: number, name: string): Entry[] {
  const refuse = (what: string) =>
    typeError('FORKLITE_INVALID_VALUE', `Tokenizer ${name} returned ${what}`);
  if (typeof (tokens as Iterable<Token> | undefined)?.[Symbol.iterator] !== 'function')
    throw refuse('something that is not an iterable of tokens');
  const entries: Entry[] = [];
  let [lastStart, count] = [0, 0];
  for (const token of tokens as Iterable<Token>) {
    const { text, start, end, synonyms = [] } = Object(token) as Token;
    if (!Array.isArray(synonyms) || ![text, ...synonyms].every((each) => typeof each === 'string'))
      throw refuse('a token whose text or synonyms are not strings');
    if (
      !Number.isInteger(start) ||
      !Number.isInteger(end) ||
      start < lastStart ||
      end < start ||
      end > length
    ) {
      throw refuse(
        `"${text}" from ${start} to ${end}, which is out of order or outside the text of length ${length}`,
      );
    }
    if (++count > MAX_TOKENS_PER_UNIT * length)
      throw refuse(`more than ${MAX_TOKENS_PER_UNIT} tokens for each character`);
    lastStart = start;
    if (text === '') continue;
    entries.push([0, start, end, text]);
    for (const synonym of synonyms)
      if (synonym !== '') entries.push([FTS5_TOKEN_COLOCATED, start, end, synonym]);
  }
  return entries;
}

/** As native/engine/extend/full_text.h describes. */
function pack(entries: readonly Entry[], byteOffset: (index: number) => number): Uint8Array {
  const packed = Buffer.allocUnsafe(
    entries.reduce((bytes, entry) => bytes + HEAD_BYTES + 3 * entry[3].length, 0),
  );
  let at = 0;
  for (const [flags, start, end, text] of entries) {
    const size = packed.write(text, at + HEAD_BYTES);
    for (const word of [flags, byteOffset(start), byteOffset(end), size])
      at = packed.writeInt32LE(word, at);
    at += size;
  }
  return packed.subarray(0, at);
}

/** A connection's tokenizers. */
export class Tokenizers {
  readonly #native: Port;
  readonly #registry = new Registry<TokenizerDefinition>();

  constructor(native: Port) {
    this.#native = native;
  }

  add(definition: TokenizerDefinition): void {
    this.#registry.add(definition, (id) =>
      this.#native.call('createTokenizer', [id, definition.name]),
    );
  }

  tokenize(id: number): void {
    const { reader } = this.#native;
    const { name, tokenize } = this.#registry.get(id);
    reader.reading = Reading.RoundsIntegers;
    const purpose = purposeOf(reader.int32());
    const bytes = reader.value() as Buffer;
    const context = {
      purpose,
      locale: reader.text() || undefined,
      args: reader.remaining() as string[],
    };
    const text = bytes.toString();
    const tokens = synchronous(tokenize(text, context), `Tokenizer ${name}`);
    const packed = pack(entriesOf(tokens, text.length, name), byteOffsetsOf(text, bytes));
    this.#native.answer().blob(packed);
  }
}
