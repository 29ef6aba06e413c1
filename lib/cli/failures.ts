/** Ends all that is under way, however deep in `.read` files. It is not an error of any one line. */
export abstract class Unwinding extends Error {}

/** The user has pressed Ctrl-C. */
export class Cancelled extends Unwinding {}

/** An error has been reported, and nothing after it is to run. */
export class Bailed extends Unwinding {}

/** Ends the shell, even at a prompt. Without a status, the errors so far decide it. */
export class Exit extends Unwinding {
  constructor(readonly status?: number) {
    super();
  }
}

/** A dot command got arguments that it does not take. Whoever catches this adds its synopsis. */
export class UsageError extends Error {}

/** A user's function can throw anything. */
export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

export function propertyOf(error: unknown, name: string): unknown {
  return error instanceof Error ? Reflect.get(error, name) : undefined;
}

/** Restates a system error as, for instance, `cannot open "a.sql": no such file or directory`. */
export function cannot(action: string, file: string, cause: unknown): Error {
  const message = messageOf(cause);
  const reason = /^E[A-Z]+: (.*?), \w+/.exec(message)?.[1] ?? message;
  return new Error(`cannot ${action} "${file}": ${reason}`, { cause });
}
