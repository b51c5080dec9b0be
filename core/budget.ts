/** What the templates of one render may spend. A render never waits, so only one is under way at a time. */
import { LIMITS, LimitError } from "./limits.ts";

const RUNAWAY = "Look for a runaway range or recursion";
/** The clock is read after this many steps, and the processor time and memory once it has moved on this far. */
const CHECK_STEPS = 1024;
const CHECK_MS = 10;
/** One RSA key can take a slow host many seconds, and is no runaway. */
const LONGEST_COUNTED_MS = 1000;

class Budget {
  steps = 0;
  nextCheck = 0;
  /** By the files that are finished. */
  written = 0;
  inFile = false;
  fileMs = 0;
  checkedAt = 0;
  #processorMs = processorMs();
  readonly #startBytes = process.memoryUsage.rss();

  check(): void {
    if (this.steps > LIMITS.templateSteps) throw new LimitError("templateSteps", "The templates go past", RUNAWAY);
    this.nextCheck = Math.min(this.steps + CHECK_STEPS, LIMITS.templateSteps);
    const elapsed = performance.now() - this.checkedAt;
    if (elapsed < CHECK_MS) return;
    const used = processorMs();
    this.fileMs += Math.min(elapsed, used - this.#processorMs, LONGEST_COUNTED_MS);
    this.#processorMs = used;
    this.checkedAt += elapsed;
    if (this.fileMs > LIMITS.templateSeconds * 1000)
      throw new LimitError("templateSeconds", "The template runs for longer than", RUNAWAY);
    if (!this.#isOverMemory()) return;
    Bun.gc(true);
    if (this.#isOverMemory())
      throw new LimitError("templateMemoryBytes", "The templates take more memory than", RUNAWAY);
  }

  #isOverMemory(): boolean {
    return process.memoryUsage.rss() - this.#startBytes > LIMITS.templateMemoryBytes;
  }
}

let current: Budget | undefined;

/** All templates that `render` runs share one budget. */
export function withBudget<T>(render: () => T): T {
  if (current) return render();
  current = new Budget();
  try {
    return render();
  } finally {
    current = undefined;
  }
}

/** Runs an outermost template, with its own allowance of time. */
export function meterFile(run: () => string): string {
  if (!current) return withBudget(() => meterFile(run));
  const budget = current;
  if (budget.inFile) return run();
  budget.inFile = true;
  budget.fileMs = 0;
  budget.checkedAt = performance.now();
  try {
    const text = run();
    checkOutput(text.length);
    budget.written += text.length;
    return text;
  } finally {
    budget.inFile = false;
  }
}

/**
 * Counts work that is done for a template, and does nothing at other times.
 * @throws {LimitError} Past the limit of steps, time or memory.
 */
export function spend(steps: number): void {
  if (!current?.inFile) return;
  current.steps += steps;
  if (current.steps > current.nextCheck) current.check();
}

/** For work that is slow however small its input, such as making a key. */
export function spendMuch(): void {
  spend(CHECK_STEPS + 1);
}

/** For work that is done on each character, and so takes a hundred times the text's size in memory. */
export function spendOnCharacters(length: number): void {
  if (current?.inFile && length > LIMITS.templateCharacters)
    throw new LimitError("templateCharacters", "The text to convert is longer than");
  spend(length >> 4);
}

/** @throws {LimitError} If a template that has written this much leaves the render over the limit. */
export function checkOutput(length: number): void {
  if (length + (current?.written ?? 0) > LIMITS.templateOutputBytes)
    throw new LimitError("templateOutputBytes", "The templates write more than", RUNAWAY);
}

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
