#!/usr/bin/env bun
import { version } from "../package.json";

const args: string[] = process.argv.slice(2);
// Answered before anything else loads, so that it costs no more than starting the runtime.
if (args.length === 1 && (args[0] === "--version" || args[0] === "version")) console.log(`agent ${version}`);
else process.exit(await (await import("./cli/dispatch.ts")).dispatch(args, process.env));
