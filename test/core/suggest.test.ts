import { expect, test } from "bun:test";
import { nearest } from "../../core/suggest.ts";

test.each([
  ["the fewest edits win", "instal", ["status", "uninstall", "install"], "install"],
  ["the first of equals wins", "web", ["wet", "wed"], "wet"],
  ["case is no difference", "HOSTNAME", ["hostnames", "hostname"], "hostname"],
  ["a swap is near enough", "pull", ["plul"], "plul"],
  ["a part of a long name finds it", "password", ["database_admin_password"], "database_admin_password"],
  ["one edit beats being a part", "password", ["database_password", "passwords"], "passwords"],
  ["three edits of a short name are too many", "pull", ["push-x", "diff"], undefined],
])("%s", (_rule, name, known, meant) => {
  expect(nearest(name, known)).toBe(meant);
});
