// Finding rows by what is typed. src/render/html/script.js does the same in a report.

/** The ids that a word may mean: 0x80, 80h, $80, #80 and 080 are hex, and a bare 80 is either. */
function idsMeant(word: string): number[] {
  const hex = /^(?:0x|[$#])?([\da-f]+)[hx]?$/.exec(word)?.[1];
  if (hex === undefined) return [];
  return /^[1-9]\d*$/.test(word) ? [parseInt(hex, 16), Number(word)] : [parseInt(hex, 16)];
}

/** Each word must be one of the row's ids, by value, or occur in its other text. */
export function matchesSearch(search: string, ids: readonly number[], text: string): boolean {
  const lowerText = text.toLowerCase().replace(/\b0x[\da-f]+\b/g, "");
  return search
    .toLowerCase()
    .split(/\s+/)
    .every(
      (word) =>
        word === "0x" || idsMeant(word).some((id) => ids.includes(id)) || lowerText.includes(word),
    );
}

export function idsIn(text: string): number[] {
  return (text.match(/\b0x[\da-f]+\b/gi) ?? []).map(Number);
}
