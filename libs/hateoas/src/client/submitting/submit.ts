import { attempt } from '../../core/attempt.js';
import { onOffer } from '../documents/on-offer.js';
import { type Connection, type Place, placeOf } from '../http/connection.js';
import { responseText } from '../http/read-response.js';
import { ConditionalRequest, formIn, selfOf } from './conditional-request.js';

/**
 * Gives the answer, or for a 201 with no document the resource at its `Location`.
 * @param wasSeen whether the caller has had the document, and may have worked out the values from it
 */
export async function submit(
  copy: Place,
  name: string,
  values: object,
  wasSeen: boolean,
  connection: Connection,
): Promise<Place | undefined> {
  const current = await placeWithForm(copy, name, connection);
  const exchange = await new ConditionalRequest({ copy, current, name, values, wasSeen }, connection).send();
  const { bytes, response, url } = exchange;
  if (formIn(current, name)!.method === 'GET') return bytes.length > 0 ? placeOf(exchange, true) : undefined;

  // The write is done. An error from here on would make the caller send it again.
  const answer = attempt(() => (responseText(exchange).trim() ? placeOf(exchange, false) : undefined));
  const location = response.status === 201 ? response.headers.get('location') : null;
  if (answer || location === null || !URL.canParse(location, url)) return answer;
  return connection.load(new URL(location, url).href).catch(() => undefined);
}

/** An embedded copy may be a preview without its forms, and an association has forms that its target lacks. */
async function placeWithForm(copy: Place, name: string, connection: Connection): Promise<Place> {
  let place = copy;
  for (const url of new Set([selfOf(copy), copy.link?.templated ? undefined : copy.link?.href]))
    if (url && copy.isEmbedded && !formIn(place, name)) place = await connection.load(url);
  if (formIn(place, name)) return place;
  const names = place.document.forms.map((each) => each.name);
  const isPlainHal = names.length === 0 && place.document.getLink(name);
  const cure = isPlainHal
    ? ' It has such a link, so its server may lack halForms() among its mediaTypes.'
    : '';
  throw new Error(`${selfOf(place) ?? place.url} has no form "${name}". ${onOffer(names)}${cure}`);
}
