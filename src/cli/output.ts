/** Resolves when the text has been taken, so that a slow reader slows the command and nothing piles up. */
export const print = (text: string): Promise<void> =>
  new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));

/** For a command whose output is read by a program: whatever a config logs must stay out of it. */
export function sendLogsToStderr(): void {
  console.log = console.info = console.debug = console.error;
}
