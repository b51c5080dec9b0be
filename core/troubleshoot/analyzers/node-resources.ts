import { selects } from "../../health/pods.ts";
import { parseQuantity, UNIT } from "../../quantity.ts";
import { listAt, mapAt, stringAt, type YamlMap } from "../../yaml/index.ts";
import { type Analyzer, textAt } from "./analyzer.ts";
import { clusterFiles } from "./collected.ts";
import { compare, decide, filledIn, parseComparison, unreadable } from "./outcomes.ts";

const EXAMPLE = "min(memoryCapacity) < 8Gi";
const PROPERTY = /^(cpu|memory|pod|ephemeralStorage|resource)(Capacity|Allocatable)$/;
const RESOURCE_NAMES: Readonly<Record<string, string>> = { pod: "pods", ephemeralStorage: "ephemeral-storage" };

/** `custom` is the filters' `resourceName`. */
type Condition = (nodes: readonly YamlMap[], custom: string) => boolean;

function amountOn(node: YamlMap, property: string, custom: string): bigint | undefined {
  const [, name = "", side = ""] = PROPERTY.exec(property) ?? [];
  if (name === "resource" && !custom) throw new SyntaxError(`${property} needs filters.resourceName`);
  const resource = name === "resource" ? custom : (RESOURCE_NAMES[name] ?? name);
  return parseQuantity(textAt(node, "status", side.toLowerCase(), resource)) ?? (name === "resource" ? undefined : 0n);
}

function quantity(text: string): bigint {
  const amount = parseQuantity(text.replace(/^"(.*)"$/, "$1"));
  if (amount === undefined) throw new SyntaxError(`"${text}" is not a quantity such as 3, 500m or 8Gi`);
  return amount;
}

function parseWhen(when: string): Condition {
  const { left, operator, right } = parseComparison(when, EXAMPLE);
  const [, name, argument = ""] = /^(\w+)\(([^()]*)\)$/.exec(left || "count()") ?? [];
  if (name === "nodeCondition") {
    if (operator !== "==" && operator !== "!=") throw unreadable(when, "nodeCondition(Ready) == True");
    return (nodes) =>
      nodes
        .flatMap((node) => listAt(node, "status", "conditions"))
        .filter((condition) => textAt(condition, "type") === argument.trim())
        .some(
          (condition) => (textAt(condition, "status").toLowerCase() === right.toLowerCase()) === (operator === "=="),
        );
  }
  const measure = measureOf(name, argument.trim(), when);
  const bound = quantity(right);
  return (nodes, custom) => compare(measure(nodes, custom), operator, bound);
}

function measureOf(name: string | undefined, argument: string, when: string): (...on: Parameters<Condition>) => bigint {
  if (name === "count") return (nodes) => BigInt(nodes.length) * UNIT;
  if (name === "countDistinct" && argument) {
    return (nodes) =>
      BigInt(new Set(nodes.flatMap((node) => stringAt(node, "metadata", "labels", argument) ?? [])).size) * UNIT;
  }
  if ((name !== "sum" && name !== "min" && name !== "max") || !PROPERTY.test(argument)) throw unreadable(when, EXAMPLE);
  return (nodes, custom) => {
    const amounts = nodes.flatMap((node) => amountOn(node, argument, custom) ?? []);
    if (name === "sum") return amounts.reduce((sum, amount) => sum + amount, 0n);
    if (amounts.length === 0) throw new RangeError(`there is no node to take ${name}(${argument}) of`);
    return amounts.reduce((best, amount) => (compare(amount, name === "min" ? "<" : ">", best) ? amount : best));
  };
}

function minimumsOf(filters: YamlMap): [property: string, least: bigint][] {
  return Object.keys(filters)
    .filter((key) => PROPERTY.test(key) && textAt(filters, key))
    .map((key) => [key, quantity(textAt(filters, key))]);
}

function passes(node: YamlMap, filters: YamlMap): boolean {
  const [custom, architecture] = [textAt(filters, "resourceName"), textAt(filters, "cpuArchitecture")];
  const labels = { ...mapAt(filters, "selector", "matchLabels"), ...mapAt(filters, "selector", "matchLabel") };
  const selector = {
    matchLabels: Object.fromEntries(Object.keys(labels).map((key) => [key, textAt(labels, key)])),
    matchExpressions: listAt(filters, "selector", "matchExpressions"),
  };
  const taint = ["key", "value", "effect"].filter((key) => textAt(filters, "taint", key));
  const offers = (property: string): boolean => amountOn(node, property, custom) !== undefined;
  return (
    selects(selector, node) &&
    (!architecture || textAt(node, "status", "nodeInfo", "architecture") === architecture) &&
    (!custom || offers("resourceCapacity") || offers("resourceAllocatable")) &&
    (taint.length === 0 ||
      listAt(node, "spec", "taints").some((has) =>
        taint.every((key) => textAt(has, key) === textAt(filters, "taint", key)),
      )) &&
    minimumsOf(filters).every(([property, least]) => (amountOn(node, property, custom) ?? 0n) >= least)
  );
}

export const nodeResources: Analyzer = {
  title: () => "Node Resources",
  needs: () => clusterFiles("nodes"),
  validate: (fields) => void minimumsOf(mapAt(fields, "filters")),
  parseWhen,
  run({ fields, collected }) {
    const filters = mapAt(fields, "filters");
    const nodes = collected.objects("nodes").filter((node) => passes(node, filters));
    const custom = textAt(filters, "resourceName");
    const finding = decide(fields, `Nodes counted: ${nodes.length}`, (when) => parseWhen(when)(nodes, custom));
    return [filledIn(finding, { NodeCount: BigInt(nodes.length) })];
  },
};
