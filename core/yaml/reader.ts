import { LIMITS, type LimitName, overLimit } from "../limits.ts";
import { formatKey, resolveKustomize, resolvePlain } from "./scalar.ts";
import { QUOTE_IT, Scanner } from "./scanner.ts";
import { CORE_TAGS, resolveTagged } from "./tags.ts";
import { isMap, setKey, type YamlMap, type YamlValue } from "./value.ts";

/** An anchor's value is undefined while its node is being read. */
interface Anchor {
  value?: YamlValue;
}

interface Properties {
  anchor?: Anchor | undefined;
  tag?: string | undefined;
}

const MERGE = Symbol("merge");
type Key = string | typeof MERGE;

const NAME = /[&*]([\w-]+)(?=[\0 \t\r\n?:,\]}%@`])/y;
const TAG = /!(?:<([^>\s]+)>|([\w-]*!)?([\w;/?:@&=+$,.!~*'()[\]%-]*))(?=[\0 \t\r\n])/y;
const DIRECTIVE = /%(?:YAML[ \t]+1\.1|TAG[ \t]+(!(?:[\w-]*!)?)[ \t]+(\S+))(?=[ \t\r\n])/y;
const ALIGN = "Line it up with the entries beside it, and check the line above";
const NO_DIRECTIVE = 'The "%" line is not a YAML 1.1 directive';
const MAX_KEY_LENGTH = 1024;

/** Reads documents in one pass, accepting and refusing what sigs.k8s.io/yaml does. */
export class Reader extends Scanner {
  readonly #anchors = new Map<string, Anchor>();
  readonly #handles = new Map<string, string>();
  #depth = 0;
  #collections = 0;
  #copied = 0;
  #started = false;
  /** The text of the latest scalar, for when it turns out to be a key. */
  #written = "";
  #wasPlain = false;

  /** The next document, or undefined at the end. */
  next(): YamlValue | undefined {
    this.#anchors.clear();
    this.#handles.clear();
    if (this.#started) this.refuseTrailing();
    let code = this.skip(this.#started);
    while (this.#started && code === 46 && this.#column() < 0) {
      this.position += 3;
      code = this.skip(true);
    }
    if (code === 0) return undefined;
    let needsMarker = this.#started;
    this.#started = true;
    for (; code === 37 && this.position === this.lineStart; code = this.skip(true)) {
      const [, handle, prefix] = this.#take(DIRECTIVE, NO_DIRECTIVE, "Remove it");
      if (handle && prefix) this.#handles.set(handle, prefix);
      needsMarker = true;
    }
    const marked = code === 45 && this.#column() < 0;
    if (marked) this.position += 3;
    else if (needsMarker || this.#column() < 0) this.fail('The document does not start with "---"', "Add that line");
    this.skip(marked);
    const listColumn = this.#at(45) ? this.#column() : undefined;
    const value = this.#finite(this.#block(-1, !marked, false));
    // Under a key, a list ends at the next key. At the top nothing can end it, and the rest would be lost.
    if (Array.isArray(value) && this.position === this.firstToken && this.#column() === listColumn)
      this.fail('The line is among the items of a list, but has no "- "', ALIGN);
    // Go looks one token past the document, and so refuses a false directive there.
    DIRECTIVE.lastIndex = this.position;
    if (this.position === this.lineStart && this.text[this.position] === "%" && !DIRECTIVE.test(this.text))
      this.fail(NO_DIRECTIVE, "Remove it");
    return value;
  }

  /** Fails unless the document that was just read ends here. */
  refuseTrailing(): void {
    this.skip(true);
    if (this.#column() >= 0) this.fail("Text follows the end of the document's top value", ALIGN);
  }

  /** Fails if a document with content follows. */
  refuseMoreDocuments(): void {
    for (let value: YamlValue | undefined = null; value !== undefined; ) {
      this.refuseTrailing();
      const start = this.position;
      value = this.next();
      if (value !== null && value !== undefined)
        this.fail("A second document starts here, and would not be read", "Merge the two into one", start);
    }
  }

  /** The column of the token, or -1 where the document ends. */
  #column(): number {
    const at = this.position;
    if (at >= this.end) return -1;
    return at === this.lineStart && (this.isMarker(at) || this.text.charCodeAt(at) === 37) ? -1 : at - this.lineStart;
  }

  #at(indicator: number): boolean {
    return this.text.charCodeAt(this.position) === indicator && this.isBlank(this.position + 1);
  }

  #take(pattern: RegExp, problem: string, remedy: string = QUOTE_IT): RegExpExecArray {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text) ?? this.fail(problem, remedy);
    this.position = pattern.lastIndex;
    return match;
  }

  #descend(): void {
    if (++this.#depth > LIMITS.yamlDepth) this.#failOver("yamlDepth", "The data is nested deeper than", "Flatten it");
    if (++this.#collections > LIMITS.yamlCollections)
      this.#failOver("yamlCollections", "The text holds more than", "Split it");
  }

  #failOver(limit: LimitName, subject: string, advice: string): never {
    const { problem, remedy } = overLimit(limit, subject, advice);
    this.fail(problem, remedy);
  }

  #finite(value: YamlValue, at: number = this.position): YamlValue {
    if (typeof value !== "number" || Number.isFinite(value)) return value;
    this.fail("Infinity and not-a-number cannot be stored as JSON", QUOTE_IT, at);
  }

  /**
   * Reads a node outside brackets. `compact` lets a list or map start on this line; `inMap` lets a list stand at its
   * parent's indentation. `above` holds the anchor and tag of earlier lines.
   */
  #block(indent: number, compact: boolean, inMap: boolean, above?: Properties): YamlValue {
    const code = this.skip(!compact);
    const start = this.position;
    const column = this.#column();
    const first = start === this.firstToken;
    if (column < 0 || (first && column <= indent)) {
      if (column === indent && inMap && this.#at(45)) return this.#anchor(this.#list(column), above);
      if (column < indent || (code !== 124 && code !== 62)) return this.#scalar("", true, above, start);
    }
    const canNest = compact || first;
    if ((code === 45 || code === 63 || code === 58) && this.isBlank(start + 1)) {
      if (!canNest) this.fail("A list or map starts on the line of its key", `Move it to the next line. ${QUOTE_IT}`);
      return this.#anchor(code === 45 ? this.#list(column) : this.#map(column), above);
    }
    const own = code === 38 || code === 33 ? this.#properties(false) : undefined;
    if (own && (this.position === this.firstToken || this.position >= this.end))
      return this.#block(indent, false, inMap, this.#combine(above, own));
    const next = this.text.charCodeAt(this.position);
    if (next === 124 || next === 62)
      return this.#scalar(this.blockScalar(indent), false, this.#combine(above, own), start);
    const value = this.#inline(indent, false, own);
    this.skip(true);
    if (this.#at(58) && this.position !== this.firstToken) {
      if (!canNest || !this.#fitsKey(start))
        this.fail('A ":" stands where no key can start', `Check this line's indentation. ${QUOTE_IT}`);
      return this.#anchor(this.#map(column, this.#key(value, start)), above);
    }
    if (!above) return this.#finite(value, start);
    const both = this.#combine(above, own);
    if (next === 42) this.fail("An alias has an anchor or tag of its own", "Remove it", start);
    if (next === 91 || next === 123) return this.#anchor(value, above);
    return this.#finite(this.#scalar(this.#written, this.#wasPlain, both, start), start);
  }

  #fitsKey(start: number): boolean {
    return start >= this.lineStart && this.position - start <= MAX_KEY_LENGTH;
  }

  #list(indent: number): YamlValue[] {
    this.#descend();
    const list: YamlValue[] = [];
    do {
      this.position++;
      list.push(this.#block(indent, true, false));
    } while (this.#continues(indent) && this.#at(45));
    this.#depth--;
    return list;
  }

  /** Moves to the next token, and says whether it belongs to the block at `indent`. */
  #continues(indent: number): boolean {
    this.skip(true);
    const column = this.#column();
    if (column < indent) return false;
    if (this.position !== this.firstToken)
      this.fail("Text follows a value that has ended", "Quote the whole value, or move the rest to its own line");
    if (column > indent) this.fail("The indentation matches no list or map above", ALIGN);
    return true;
  }

  /** With `firstKey`, the reader stands at the colon after that key. */
  #map(indent: number, firstKey?: Key): YamlMap {
    this.#descend();
    const map: YamlMap = {};
    let key = firstKey;
    do {
      const start = this.position;
      if (key === undefined && this.#at(63)) {
        this.position++;
        key = this.#key(this.#block(indent, true, true), start);
        const hasValue = this.#continues(indent) && this.#at(58);
        if (hasValue) this.position++;
        this.#set(map, key, hasValue ? this.#block(indent, true, true) : null, start);
      } else {
        key ??= this.#simpleKey(indent);
        this.position++;
        this.#set(map, key, this.#block(indent, false, true), start);
      }
      key = undefined;
    } while (this.#continues(indent));
    this.#depth--;
    return map;
  }

  #simpleKey(indent: number): Key {
    const start = this.position;
    if (this.#at(45)) this.fail("A list item stands among the keys of a map", ALIGN);
    const code = this.text.charCodeAt(start);
    const value = this.#inline(indent, false, code === 38 || code === 33 ? this.#properties(false) : undefined);
    if (this.skip(true) !== 58 || !this.isBlank(this.position + 1) || !this.#fitsKey(start))
      this.fail('The line has no ": " after its key', 'Write "key: value", or indent it if it continues a text', start);
    return this.#key(value, start);
  }

  #key(value: YamlValue, at: number): Key {
    if (typeof value === "string") return value === "<<" && this.#wasPlain ? MERGE : value;
    if (value === null) this.fail("A key is empty or null", QUOTE_IT, at);
    if (typeof value === "object")
      this.fail("A list or map is used as a key", 'If this is text or a "{{ }}" template, put it in quotes', at);
    return formatKey(value, this.#written);
  }

  /** As in go-yaml v2, a merge overrides the keys written before it. */
  #set(map: YamlMap, key: Key, value: YamlValue, at: number): void {
    if (key !== MERGE) {
      setKey(map, key, value);
      return;
    }
    const sources = Array.isArray(value) ? value : [value];
    const keepOwn = this.options.dialect === "kustomize";
    for (const source of keepOwn ? sources : sources.toReversed()) {
      if (!isMap(source)) this.fail('"<<" merges something that is not a map', "Give it a map or a list of maps", at);
      for (const [name, item] of Object.entries(source)) {
        if (!keepOwn || !Object.hasOwn(map, name)) setKey(map, name, item);
      }
    }
  }

  /** Reads a scalar, an alias or brackets. */
  #inline(indent: number, inFlow: boolean, properties: Properties | undefined): YamlValue {
    const start = this.position;
    const code = this.text.charCodeAt(start);
    if (code === 34 || code === 39) return this.#scalar(this.quoted(code), false, properties, start);
    if (code === 91 || code === 123) return this.#anchor(this.#flow(indent, code === 123), properties);
    if (code === 42 && !properties) return this.#alias();
    if (code >= 97 ? code <= 122 : code >= 46 && code <= 57)
      return this.#scalar(this.plain(indent, inFlow), true, properties, start);
    const char = this.text.charAt(start);
    if (properties && (inFlow ? ",:]}".includes(char) : this.#at(58))) return this.#scalar("", true, properties, start);
    if (
      ",]}&*!|>%@`\0".includes(char) ||
      ("-?:".includes(char) && this.isBlank(start + 1)) ||
      (inFlow && "?:".includes(char))
    )
      this.fail("A value is missing, or starts with a character that YAML reserves", QUOTE_IT);
    return this.#scalar(this.plain(indent, inFlow), true, properties, start);
  }

  #flow(indent: number, braces: boolean): YamlValue {
    this.#descend();
    const opening = this.position++;
    const close = braces ? 125 : 93;
    const result: YamlMap | YamlValue[] = braces ? {} : [];
    while (this.#flowToken(opening) !== close) {
      this.#flowEntry(result, indent, opening);
      const code = this.#flowToken(opening);
      if (code === 44) this.position++;
      else if (code !== close) this.fail(`A "," or "${braces ? "}" : "]"}" is missing`, `Add it. ${QUOTE_IT}`);
    }
    this.position++;
    this.#depth--;
    return result;
  }

  #flowEntry(into: YamlMap | YamlValue[], indent: number, opening: number): void {
    const start = this.position;
    const explicit = this.text.charCodeAt(start) === 63;
    if (explicit) this.position++;
    const item = this.#flowNode(indent, opening);
    const paired = this.#flowToken(opening) === 58 && (explicit || this.#fitsKey(start));
    if (Array.isArray(into) && !paired && !explicit) {
      into.push(this.#finite(item, start));
      return;
    }
    const key = this.#key(item, start);
    if (paired) this.position++;
    const code = this.#flowToken(opening);
    const value = !paired || code === 44 || code === 93 || code === 125 ? null : this.#flowNode(indent, opening);
    const map = Array.isArray(into) ? {} : into;
    this.#set(map, key, this.#finite(value, start), start);
    if (Array.isArray(into)) into.push(map);
  }

  #flowNode(indent: number, opening: number): YamlValue {
    const code = this.#flowToken(opening);
    return this.#inline(indent, true, code === 38 || code === 33 ? this.#properties(true) : undefined);
  }

  #flowToken(opening: number): number {
    const code = this.skip(true, true);
    if (this.#column() < 0) this.fail("A bracket is opened and never closed", `Close it. ${QUOTE_IT}`, opening);
    return code;
  }

  /** Reads an anchor, a tag or both, and moves to the token after them. */
  #properties(inFlow: boolean): Properties {
    const properties: Properties = {};
    let code = this.text.charCodeAt(this.position);
    do {
      if (code === 38 && !properties.anchor) {
        properties.anchor = {};
        this.#anchors.set(this.#take(NAME, '"&" starts no valid anchor name')[1] ?? "", properties.anchor);
      } else if (code === 33 && !properties.tag) properties.tag = this.#tag();
      else break;
      code = this.skip(true, inFlow);
    } while (inFlow || this.position !== this.firstToken);
    return properties;
  }

  #tag(): string {
    const start = this.position;
    const [, verbatim, name = "", suffix] = this.#take(TAG, '"!" starts no valid tag');
    const prefix = this.#handles.get(`!${name}`) ?? (name === "!" ? CORE_TAGS : name ? undefined : "!");
    if (prefix === undefined || (name && !suffix)) this.fail('"!" starts no known tag', QUOTE_IT, start);
    return verbatim ?? prefix + suffix;
  }

  #combine(above: Properties | undefined, own: Properties | undefined): Properties | undefined {
    if (!above || !own) return above ?? own;
    if ((above.anchor && own.anchor) || (above.tag && own.tag))
      this.fail("A value has two anchors or two tags", "Remove one");
    return { ...above, ...own };
  }

  #anchor(value: YamlValue, properties: Properties | undefined): YamlValue {
    if (properties?.anchor) properties.anchor.value = value;
    return value;
  }

  #scalar(text: string, plain: boolean, properties: Properties | undefined, at: number): YamlValue {
    this.#written = text;
    this.#wasPlain = properties?.tag ? properties.tag === `${CORE_TAGS}merge` : plain;
    let value: YamlValue = text;
    if (properties?.tag) value = this.#tagged(text, properties.tag, at);
    else if (plain) value = this.options.dialect ? resolveKustomize(text) : resolvePlain(text);
    if (this.options.scalarsAsText && value !== null && !properties?.tag?.endsWith(":binary")) value = text;
    return properties ? this.#anchor(value, properties) : value;
  }

  #tagged(text: string, tag: string, at: number): YamlValue {
    const value = resolveTagged(text, tag);
    if (value !== undefined) return value;
    const type = tag.slice(CORE_TAGS.length);
    this.fail(`The value does not fit its tag !!${type}`, "Correct the value or remove the tag", at);
  }

  #alias(): YamlValue {
    const start = this.position;
    const anchor = this.#anchors.get(this.#take(NAME, '"*" starts no valid alias name')[1] ?? "");
    if (!anchor) this.fail("An alias names no anchor above it", `Define the anchor first. ${QUOTE_IT}`, start);
    if (anchor.value === undefined) this.fail("An alias stands inside its own anchor", "Remove the loop", start);
    this.#written = String(typeof anchor.value === "object" ? "" : anchor.value);
    this.#wasPlain = false;
    return this.#copy(anchor.value);
  }

  #copy(value: YamlValue, key = ""): YamlValue {
    // A long text is free to copy, but not to write out.
    this.#copied += 1 + ((key.length + (typeof value === "string" ? value.length : 0)) >> 6);
    if (this.#copied > LIMITS.yamlAliasNodes)
      this.#failOver("yamlAliasNodes", "Aliases expand beyond", "Nest fewer aliases");
    if (typeof value !== "object" || value === null) return value;
    this.#descend();
    const copy = Array.isArray(value)
      ? value.map((item) => this.#copy(item))
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#copy(item, key)]));
    this.#depth--;
    return copy;
  }
}
