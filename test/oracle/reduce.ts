// Makes a failing program short enough to read.

/** Each list of steps that lacks one step, at any depth, or one step's fault. */
function* simplerSteps(steps) {
  for (const index of steps.keys()) yield steps.toSpliced(index, 1);
  for (const [index, step] of steps.entries()) {
    if (step.fault) yield steps.with(index, { ...step, fault: undefined });
    if (step.disk) yield steps.with(index, { ...step, disk: undefined });
    for (const inner of simplerSteps(step.steps ?? []))
      yield steps.with(index, { ...step, steps: inner });
  }
}

function* simplerPrograms(program) {
  const { schema } = program;
  for (const steps of simplerSteps(program.steps)) yield { ...program, steps };
  for (const index of schema.extras.keys())
    yield { ...program, schema: { ...schema, extras: schema.extras.toSpliced(index, 1) } };
  if (program.listener) yield { ...program, listener: undefined };
}

export async function reduce(program, stillFails) {
  // What was needed a moment ago mostly still is, so each round goes on from the same place.
  for (let index = 0; ; ) {
    const candidate = [...simplerPrograms(program)][index];
    if (candidate === undefined) return program;
    if (await stillFails(candidate)) program = candidate;
    else index++;
  }
}
