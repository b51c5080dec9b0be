export function code(text: string): string {
  return `\`${text}\``;
}

/** Terminal text, which Markdown must not take for markup. */
export function plain(text: string): string {
  return text.replace(/[\\*<[$~]/g, "\\$&");
}

export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
}

/** The fragment that links to a heading, as GitHub makes it. */
export function anchor(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");
}
