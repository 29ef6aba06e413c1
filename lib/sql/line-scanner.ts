const CLOSERS: Record<string, string> = { "'": "'", '"': '"', '`': '`', '[': ']', '/*': '*/' };

/** Follows the quotes and comments of SQL that comes a line at a time. */
export class LineScanner {
  /** What would end the quotation or comment that is open. A line break ends a `--` comment. */
  closer: string | undefined;
  /** The start of the last token, comments apart. */
  last: string | undefined;

  /** Whether a string, or a name in quotes, is open. */
  get quoting(): boolean {
    return this.closer !== undefined && this.closer !== '*/' && this.closer !== '\n';
  }

  scan(text: string): void {
    const token = /--|\/\*|\w+|\S/g;
    for (;;) {
      if (this.closer !== undefined) {
        const end = text.indexOf(this.closer, token.lastIndex);
        if (end === -1) return;
        token.lastIndex = end + this.closer.length;
        this.closer = undefined;
      }
      const found = token.exec(text)?.[0];
      if (found === undefined) return;
      if (found === '--') this.closer = '\n';
      else if (found !== '/*') this.last = found;
      if (Object.hasOwn(CLOSERS, found)) this.closer = CLOSERS[found];
    }
  }
}
