import { linkError } from '../routes/link-error.js';
import type { RouteVariant } from '../routes/route.js';
import type { Expansion } from './expansion.js';
import { argumentFor, pathValue } from './path-expansion.js';

/** Of a route's paths and versions, the one that fits the arguments and is nearest to the current request. */
export function chooseVariant(expansion: Expansion, version: string | undefined): RouteVariant {
  const { name, variants } = expansion.route;
  const chosen = variants.length === 1 ? variants[0]! : nearestFitting(expansion);
  if (version === undefined) return chosen;
  const versioned = variants.find(
    (each) => each.version === version && each.declaredPath === chosen.declaredPath,
  );
  if (versioned) return versioned;
  const known = [...new Set(variants.flatMap((variant) => variant.version ?? []))];
  const remedy =
    known.length > 0 ? `Use one of: ${known.join(', ')}.` : 'It is not versioned: leave out withVersion.';
  throw linkError(name, `it has no version "${version}". ${remedy}`);
}

function nearestFitting(expansion: Expansion): RouteVariant {
  const path = expansion.request?.path;
  const fitting = best(expansion.route.variants, (variant) => argumentFit(variant, expansion));
  return (path === undefined ? fitting : best(fitting, (variant) => nearness(variant, path)))[0]!;
}

function best(variants: readonly RouteVariant[], score: (variant: RouteVariant) => number): RouteVariant[] {
  const scores = variants.map(score);
  const highest = Math.max(...scores);
  return variants.filter((_, index) => scores[index] === highest);
}

/** A path that has no place for a given argument would lose it; one with an open variable is only a template. */
function argumentFit(variant: RouteVariant, expansion: Expansion): number {
  const used = variant.pattern.variables.filter(({ name }) => argumentFor(name, expansion) != null).length;
  const isComplete = variant.pattern.parts.every(
    (part) =>
      typeof part === 'string' || part.kind === 'group' || pathValue(part.name, variant, expansion) != null,
  );
  return used * 2 + Number(isComplete);
}

function nearness({ versionPatterns, pattern, controllerPattern }: RouteVariant, path: string): number {
  const sameVersion = versionPatterns.some((each) => each.isPrefixOf(path));
  const sharedLength = controllerPattern.isPrefixOf(path) ? controllerPattern.source.length : 0;
  return Number(sameVersion) * 2e6 + Number(pattern.match(path) !== undefined) * 1e6 + sharedLength;
}
