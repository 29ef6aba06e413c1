// Gives an error that came from another thread the stack of the call that it answers.

export interface CallSite {
  readonly stack: string;
}

/** @param below The frames above this function's, and its own, are left out. */
export function captureCallSite(below: (...args: never[]) => unknown): CallSite {
  const site = {};
  Error.captureStackTrace(site, below);
  return site as CallSite;
}

export function blame(error: Error, { stack }: CallSite): void {
  const frames = `${stack}`.indexOf('\n');
  if (frames >= 0) error.stack = `${error.name}: ${error.message}${stack.slice(frames)}`;
}
