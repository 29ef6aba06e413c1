import { Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import { Reading } from '../bridge/values.js';
import { SqlInfos } from '../thread/sql-info.js';
import type { WorkerGroup } from '../thread/worker-group.js';
import { Request } from './request.js';

const infos = new SqlInfos();
const format = { mode: RowMode.Pluck, reading: Reading.RoundsIntegers };

/** A statement of the pool's own, such as `COMMIT`. */
export function control(
  workerGroup: WorkerGroup,
  sql: string,
  onSettled: (request: Request) => void = () => {},
): Request {
  return new Request(
    workerGroup,
    { info: infos.of(sql), take: Take.Changes, values: [], format },
    onSettled,
  );
}
