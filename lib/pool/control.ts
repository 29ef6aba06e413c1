import { Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import { Reading } from '../bridge/values.js';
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
