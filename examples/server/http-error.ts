/** A refusal whose message is meant for the client. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

/** Says what the client is told of an error. Only the log gets the details of an unexpected one. */
export function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  const { code = '' } = error as { code?: string };
  if (/^(SQLITE_BUSY|FORKLITE_QUEUE_FULL)/.test(code)) {
    return new HttpError(503, 'The server is busy. Try again.', { 'retry-after': '1' });
  }
  console.error(error);
  return new HttpError(500, 'Something went wrong on the server.');
}
