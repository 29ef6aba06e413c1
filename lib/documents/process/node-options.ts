/** Only a space separates. Quotes may start anywhere, and inside them a backslash escapes. */
const ARGUMENT = /(?:[^ "]|"(?:[^"\\]|\\[\s\S])*")+/g;
const QUOTED = /"((?:[^"\\]|\\[\s\S])*)"/g;

const DEBUGGER_OPTION = /^--(inspect|debug[-_]port)/;
/** These take their value from the next argument, unless it follows an equals sign. */
const WITH_VALUE = /^--(inspect[-_]port|inspect[-_]publish[-_]uid|debug[-_]port)$/;

const unquoted = (argument: string) =>
  argument.replace(QUOTED, (_, text: string) => text.replace(/\\([\s\S])/g, '$1'));

/** `NODE_OPTIONS`, split as Node splits it, without the options that concern the debugger. */
export function withoutDebugger(nodeOptions: string): string {
  let dropsValue = false;
  return nodeOptions.replace(ARGUMENT, (argument) => {
    const option = unquoted(argument);
    const drops = dropsValue || DEBUGGER_OPTION.test(option);
    dropsValue = WITH_VALUE.test(option);
    return drops ? '' : argument;
  });
}
