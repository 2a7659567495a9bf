export const PARAMETER = 'expand';

/** The rels that `?expand=a,b` or `?expand=a&expand=b` asks for. */
export function requestedExpansions(query: string): string[] {
  if (!query.includes(PARAMETER)) return [];
  const names = new URLSearchParams(query).getAll(PARAMETER).flatMap((list) => list.split(','));
  return [...new Set(names.map((name) => name.trim()).filter(Boolean))];
}
