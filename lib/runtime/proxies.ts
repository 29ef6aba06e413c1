// Lets a handle work behind a Proxy, whose `this` has none of the handle's #private fields.
import { typeError } from '../errors.js';

/** Under this key a handle has itself, which a Proxy passes on like any other property. */
export const itself = Symbol('itself');

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** The handle that `value` is or stands for, if any. */
export function handleBehind<Handle>(value: Handle): Handle | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  // The descriptor first, because a `get` trap may wrap each object that it returns.
  return Object.getOwnPropertyDescriptor(value, itself)?.value ?? Reflect.get(value, itself);
}

/** The handle that a method's `this` is or stands for. It throws if there is none. */
export function targetOf<Handle>(receiver: Handle): Handle {
  const handle = handleBehind(receiver);
  if (handle !== undefined) return handle;
  throw typeError(
    'FORKLITE_MISUSE',
    'Illegal invocation: the method was called without its object',
  );
}

/** For a constructor. Where handles are made by the million, a class field is cheaper. */
export function markHandle(handle: object): void {
  Object.defineProperty(handle, itself, { value: handle, writable: true });
}

/** Keeps such a field out of what `console.log` shows. */
export function hideFromInspection({ name, prototype }: { name: string; prototype: object }): void {
  function inspect(this: object): object {
    const { [name]: Shown } = { [name]: class {} };
    const { [itself]: _, ...others } = Object.getOwnPropertyDescriptors(
      this as { [itself]: unknown },
    );
    return Object.defineProperties(new Shown(), others);
  }
  const key = Symbol.for('nodejs.util.inspect.custom');
  Object.defineProperty(prototype, key, { value: inspect, writable: true, configurable: true });
}

function forwarding(method: Method): Method {
  const { forward } = {
    forward(this: unknown, ...args: unknown[]): unknown {
      const target = targetOf(this);
      const result = method.apply(target, args);
      // A chain of calls stays on the proxy.
      return result === target ? this : result;
    },
  };
  const { name, length } = method;
  return Object.defineProperties(forward, { name: { value: name }, length: { value: length } });
}

/**
 * Makes each method and accessor of a class run on the handle behind its `this`. That adds a call,
 * so the classes of the hot path test `this[itself] === this` themselves. `#field in this` would
 * cost a call too, on Node 20.
 */
export function forwardProxies({ prototype }: { prototype: object }): void {
  for (const key of Reflect.ownKeys(prototype)) {
    if (key === 'constructor') continue;
    const member = Object.getOwnPropertyDescriptor(prototype, key) as PropertyDescriptor;
    for (const part of ['value', 'get', 'set'] as const) {
      if (typeof member[part] === 'function') member[part] = forwarding(member[part]);
    }
    Object.defineProperty(prototype, key, member);
  }
}
