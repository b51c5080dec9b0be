/** The process's variables. They are read once, in `main.ts`, and passed down. */
export type Environment = Readonly<Record<string, string | undefined>>;
