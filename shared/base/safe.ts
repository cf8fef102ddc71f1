// Names come from the open web. These keep them text wherever they are shown.

/** For a terminal or a log line: control characters, line breaks and direction overrides become visible escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu, unicodeEscape);
}

/** JSON with the same value as `JSON.stringify` gives, and nothing in it that a terminal would act on. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
