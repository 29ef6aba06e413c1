interface Step {
  readonly detail: string;
  readonly children: readonly Step[];
}

function branches(steps: readonly Step[], indent: string): string {
  const drawn = steps.map(({ detail, children }, i) => {
    const [branch, trunk] = i === steps.length - 1 ? ['`--', '   '] : ['|--', '|  '];
    return `${indent}${branch}${detail}\n${branches(children, indent + trunk)}`;
  });
  return drawn.join('');
}

/** Draws a query plan as a tree. A statement that has none gives nothing. */
export const planText = (plan: readonly Step[]): string =>
  plan.length === 0 ? '' : `QUERY PLAN\n${branches(plan, '')}`;
