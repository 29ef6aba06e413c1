// The JavaScript half of native/engine/data/csv_import.h.
import type { RequestName } from '../bridge/addon.js';
import { resultCodeName } from '../bridge/failure.js';
import type { Field } from '../bridge/port.js';
import type { ValueReader } from '../bridge/value-reader.js';
import { constants } from '../result-codes.js';
import type { Destination, FirstRow } from './destination.js';
import { csvError } from './errors.js';
import type { ImportSettings } from './options.js';
import type { Findings } from './result.js';
import type { Source } from './source.js';
import { ask, type Steps } from './steps.js';

/** A source that the engine has open. */
export interface OpenSource {
  readonly id: number;
  readonly first: FirstRow;
}

/** What one request has inserted. */
export interface Slice extends Findings {
  readonly rows: number;
  readonly more: boolean;
  readonly bytes: number;
  readonly noticeItems: readonly string[];
}

const listOf = (items: readonly string[]) => items.map((item) => `${item}\0`).join('');
const readList = (reply: ValueReader) => reply.text().split('\0').slice(0, -1);
const readNumber = (reply: ValueReader) => reply.value() as number;

/** The error is made afterwards, since that may run user code, which could overwrite the reply. */
function* askAbout<Result>(
  file: string,
  request: RequestName,
  fields: readonly Field[],
  take: (reply: ValueReader) => Result,
): Steps<Result> {
  const { problem, result } = yield* ask(request, fields, (reply) =>
    reply.flag()
      ? { problem: [readNumber(reply), reply.text(), reply.text(), reply.int32()] as const }
      : { result: take(reply) },
  );
  if (problem === undefined) return result;
  const [line, cause, option, code] = problem;
  const codeName = code === constants.SQLITE_ERROR ? undefined : resultCodeName(code);
  throw csvError(file, line, cause, option, codeName);
}

/** @param buffer The number under which its bytes are lent, or 0. */
export function openSource(
  { name, path }: Source,
  buffer: number,
  likelyNames: readonly string[],
  settings: ImportSettings,
): Steps<OpenSource> {
  const fields = [path ?? '', buffer, listOf(likelyNames), settings.encoding, ...settings.reading];
  return askAbout(name, 'openCsv', fields, (reply) => ({
    id: reply.int32(),
    first: {
      file: name,
      line: readNumber(reply),
      looksLikeData: reply.flag(),
      filled: reply.int32(),
      names: Array.from({ length: reply.int32() }, () => reply.text()),
    },
  }));
}

/** The type for each column of a new table. */
export function surveyColumns(
  { id, first }: OpenSource,
  hasHeader: boolean,
  { columns, infersTypes }: ImportSettings,
): Steps<string[]> {
  const isData = !hasHeader && first.names.length > 0;
  return askAbout(
    first.file,
    'surveyCsv',
    [id, columns?.length ?? 0, isData, infersTypes],
    readList,
  );
}

/** @param isData Whether the row that the engine is at has still to be inserted. */
export function insertSlice(
  { id, first }: OpenSource,
  sql: string,
  isData: boolean,
  { columns, isPlain }: Destination,
  { ignoresExtra }: ImportSettings,
): Steps<Slice> {
  const types = listOf(columns.map(({ type }) => type));
  const allowNull = columns.map(({ allowsNull }) => (allowsNull ? 'y' : 'n')).join('');
  const fields = [id, sql, isData, ignoresExtra, isPlain, types, allowNull];
  return askAbout(first.file, 'importCsv', fields, (reply) => ({
    more: reply.flag(),
    rows: readNumber(reply),
    bytes: readNumber(reply),
    skippedLines: readNumber(reply),
    blankRows: readNumber(reply),
    delimiter: reply.text(),
    encoding: reply.text() || 'utf-8',
    decimal: (['.', ','] as const).find(isCharacter(reply.int32())),
    noticeItems: readList(reply),
  }));
}

const isCharacter = (code: number) => (character: string) => character.charCodeAt(0) === code;

/** Results in the line that it had come to. */
export const closeSource = ({ id }: OpenSource): Steps<number> => ask('closeCsv', [id], readNumber);
