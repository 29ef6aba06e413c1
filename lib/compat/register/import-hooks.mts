// Node's hooks for `import`.
import { pathToFileURL } from 'node:url';
import { substituteFor } from './substitutes.js';

export function resolve<Context, Resolution>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Resolution,
): Resolution {
  const file = substituteFor(specifier, 'import');
  return next(file === undefined ? specifier : pathToFileURL(file).href, context);
}
