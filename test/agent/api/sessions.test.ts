import { expect, test } from "bun:test";
import fc from "fast-check";
import { isFromAnotherOrigin, sessionCookie, sessionIdsIn } from "../../../agent/api/cookie.ts";
import { Sessions } from "../../../agent/api/sessions.ts";

const HOURS = 3_600_000;

function opened() {
  const world = { token: "one", now: 0 };
  const sessions = new Sessions(
    () => world.token,
    () => world.now,
  );
  const { id } = sessions.open("here");
  return { world, sessions, isOpen: (host = "here") => sessions.find(["other", id], host) !== undefined };
}

test("a session lasts twelve hours however much it is used, and only under its own name", () => {
  const { world, isOpen } = opened();
  world.now = 12 * HOURS - 1;
  expect([isOpen(), isOpen("elsewhere")]).toEqual([true, false]);
  world.now++;
  expect(isOpen()).toBe(false);
});

test.each([["two"], [undefined]])("a session does not come back after the token was %p", (token) => {
  const { world, isOpen } = opened();
  world.token = token;
  expect(isOpen()).toBe(false);
  world.token = "one";
  expect(isOpen()).toBe(false);
});

test("the oldest of too many sessions ends", () => {
  const { sessions, isOpen } = opened();
  for (let count = 1; count < 256; count++) sessions.open("here");
  expect(isOpen()).toBe(true);
  sessions.open("here");
  expect(isOpen()).toBe(false);
});

test("the cookie is found among any others", () => {
  const others = fc.array(fc.stringMatching(/^[a-z-]{0,20}(=[!-:<-~]{0,9})?$/));
  const property = fc.property(others, others, fc.constantFrom(";", "; "), (before, after, between) => {
    const cookie = [...before, "longshore-session-8800=mine", "longshore-session-88000=no", ...after].join(between);
    expect(sessionIdsIn(new Request("http://localhost:8800/", { headers: { cookie } }))).toEqual(["mine"]);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["http://localhost/", "http://localhost", false],
  ["https://localhost/", "", true],
  ["http://localhost/", "https://localhost", true],
])("at %s from %p the cookie is Secure: %p", (url, origin, isSecure) => {
  expect(sessionCookie(new Request(url, { headers: { origin } })).endsWith("; Secure")).toBe(isSecure);
});

test.each([
  [{}, false],
  [{ "sec-fetch-site": "none" }, false],
  [{ "sec-fetch-site": "same-origin", origin: "https://proxy.example" }, false],
  [{ "sec-fetch-site": "same-site" }, true],
  [{ "sec-fetch-site": "cross-site" }, true],
  [{ origin: "http://localhost:8800" }, false],
  [{ origin: "http://localhost:8801" }, true],
  [{ origin: "null" }, true],
])("%j is from another origin: %p", (headers, expected) => {
  expect(isFromAnotherOrigin(new Request("http://localhost:8800/", { headers }))).toBe(expected);
});
