import { Take } from '../native/protocol.js';
import { RowMode } from '../native/row-shape.js';
import { Reading } from '../native/values.js';
import type { Crew } from '../thread/crew.js';
import { SqlInfos } from '../thread/sql-info.js';
import { Request } from './request.js';

const infos = new SqlInfos();
const format = { mode: RowMode.Pluck, reading: Reading.RoundsIntegers };

/** A statement of the pool's own, such as `COMMIT`. */
export function control(
  crew: Crew,
  sql: string,
  onSettled: (request: Request) => void = () => {},
): Request {
  return new Request(
    crew,
    { info: infos.of(sql), take: Take.Changes, values: [], format },
    onSettled,
  );
}
