import { expect, test } from "bun:test";
import { evaluate } from "../../../support/remembering.ts";

test.each([
  ["now", "2024-02-29 13:04:05.678 +0000 UTC"],
  ["now | toJson", '"2024-02-29T13:04:05.678Z"'],
  ["now | unixEpoch", "1709211845"],
  ["htmlDate -1", "1969-12-31"],
  ['dateInZone "15:04 MST" now "Europe/Berlin"', "14:04 CET"],
  ['dateInZone "15:04 MST" 1720000000 "America/New_York"', "05:46 EDT"],
  ['dateInZone "15:04 MST" now "Asia/Kathmandu"', "18:49 +0545"],
  ['dateInZone "15:04 MST" now "Nowhere/Land"', "13:04 UTC"],
  ['dateInZone "15:04 MST" now "Europe/berlin"', "13:04 UTC"],
  ['dateInZone "2006 MST" 99999999999999 "Asia/Tokyo"', "3170843 JST"],
  ['now | dateModify "-14h" | date "Jan 2 15h"', "Feb 28 23h"],
  ['now | dateModify "soon" | date "15:04"', "13:04"],
  ['now | dateModify "-90m" | ago', "1h30m0s"],
  ['(toDate "2006" "junk").IsZero', "true"],
  ['toDate "2006-01-02 -0700" "2020-05-06 +0230"', "2020-05-06 00:00:00 +0230 +0230"],
  ["now.AddDate 1 0 0 | htmlDate", "2025-03-01"],
  ['printf "%v %d" now.Weekday now.Month', "Thursday 2"],
  ["(now.Truncate 3600000000000).Minute", "0"],
  ['(now.Sub (now | dateModify "-90m")).Hours', "1.5"],
  ['duration "3725"', "1h2m5s"],
  ['durationRound "2400h5s"', "3mo"],
])("%s gives %s", (pipeline, expected) => {
  expect(evaluate(pipeline)).toBe(expected);
});

test.each([
  ['mustToDate "2006" "junk"', "cannot parse"],
  ['mustDateModify "1d" now', "invalid duration"],
  ['unixEpoch "today"', "expected time.Time"],
])("%s fails", (pipeline, message) => {
  expect(() => evaluate(pipeline)).toThrow(message);
});
