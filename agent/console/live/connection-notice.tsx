export function ConnectionNotice(): null {
  return null;
}
