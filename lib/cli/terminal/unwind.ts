// Stops a user's function that does not return. Ending its thread would take the connection and
// the transaction along. The debugger can instead drop the function's frames and restart their
// caller, `callUserCode`, which then notices the cancellation and throws as any function may.
// The `breakOnSigint` of node:vm is no substitute: it adds about 100 µs to each call, and needs a
// real signal, which on Windows a process cannot send to itself and survive.
import type { Debugger } from 'node:inspector';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const LIBRARY = `${pathToFileURL(join(__dirname, '../..')).href}/`;

type Message =
  | { method: 'Debugger.scriptParsed'; params: Debugger.ScriptParsedEventDataType }
  | { method: 'Debugger.paused'; params: Debugger.PausedEventDataType }
  | { method?: undefined; error?: unknown };

let underWay = false;

/** Makes one attempt, which does nothing unless the session's thread is in a user's function. */
export async function unwindUserCode(): Promise<void> {
  if (underWay || !process.features.inspector) return;
  underWay = true;
  const inspector = new (await import('node:inspector')).Session();
  const ownScripts = new Set<string>();
  let sessionId: string;
  let pauses = 0;
  let id = 0;

  function send(method: string, params = {}): void {
    const message = JSON.stringify({ id: ++id, method, params });
    inspector.post('NodeWorker.sendMessageToWorker', { sessionId, message });
  }

  function detach(): void {
    send('Debugger.disable');
    setImmediate(() => {
      inspector.disconnect();
      underWay = false;
    });
  }

  function onPause(frames: Debugger.CallFrame[]): void {
    // Dropped frames run no `finally`, so none of them may be the driver's.
    const frame = frames.find(({ location }) => ownScripts.has(location.scriptId));
    if (++pauses > 2 || frame?.functionName !== 'callUserCode' || frame === frames[0]) {
      detach();
    } else if (pauses === 1) {
      // V8 aborts on a restart from optimized code, and a step leads back into the interpreter.
      // It ends at another statement, so a loop of only one needs the breakpoint.
      send('Debugger.setBreakpoint', { location: frames[0].location });
      send('Debugger.stepInto');
    } else {
      send('Debugger.restartFrame', { callFrameId: frame.callFrameId, mode: 'StepInto' });
    }
  }

  inspector.connect();
  inspector.once('NodeWorker.attachedToWorker', ({ params }) => {
    sessionId = params.sessionId;
    send('Debugger.enable');
    send('Debugger.pause');
  });
  inspector.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
    const message: Message = JSON.parse(params.message);
    if (message.method === 'Debugger.paused') onPause(message.params.callFrames);
    else if (message.method === 'Debugger.scriptParsed') {
      if (message.params.url.startsWith(LIBRARY)) ownScripts.add(message.params.scriptId);
    } else if (message.error !== undefined) detach();
  });
  inspector.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
}
