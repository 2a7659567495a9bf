/** Whether a target is the resource at a URI. That URI may also choose a page, or what to embed. */
export function isSameResource(target: string, uri: string | undefined): boolean {
  if (uri === undefined) return false;
  const [{ searchParams: wanted }, { searchParams: given }] = [new URL(target), new URL(uri)];
  return (
    pathOf(target) === pathOf(uri) && [...wanted].every(([name, value]) => given.getAll(name).includes(value))
  );
}

/** Whether a target is a part of the resource at a URI, or an action on it. */
export function isBelow(target: string, uri: string | undefined): boolean {
  if (uri === undefined || !URL.canParse(uri) || !URL.canParse(target)) return false;
  return pathOf(target) !== pathOf(uri) && pathOf(target).startsWith(pathOf(uri));
}

/** A route further down belongs to something in between, as `/orders/7/lines/2/discount` does. */
export function isRightBelow(target: string, uri: string | undefined): boolean {
  return isBelow(target, uri) && !isBelow(new URL('.', target.replace(/\/?(?:[?#].*)?$/, '')).href, uri);
}

function pathOf(uri: string): string {
  const { origin, pathname } = new URL(uri);
  return `${origin}${pathname.replace(/\/?$/, '/')}`;
}
