import { attempt } from '../core/attempt.js';
import type { Form } from '../core/media/form.js';
import { type Connection, type Place, placeOf, urlOf } from './connection.js';
import { isAtOrBelow, isExact, isSameResource, taggedUrlOf, tagOf } from './entity-tags.js';
import { formRequest, type OutgoingRequest, prefilledValue } from './form-request.js';
import { HttpError } from './http-error.js';
import { onOffer } from './on-offer.js';
import type { Exchange } from './transport.js';

/** A POST adds or acts, and overwrites nothing. */
const OVERWRITING = new Set(['PUT', 'PATCH', 'DELETE']);
const PRECONDITION_FAILED = 412;
const PRECONDITION_REQUIRED = 428;

/** The sending of one form, so that it overwrites no change that the caller has not seen. */
export class Submission {
  private readonly self: string | undefined;
  /** The copy, until the resource itself has been read. */
  private current: Place;

  /** @param wasSeen whether the caller has had the document, and may have worked out the values from it */
  constructor(
    private readonly copy: Place,
    private readonly name: string,
    private readonly values: object,
    private readonly wasSeen: boolean,
    private readonly connection: Connection,
  ) {
    const self = copy.document.getLink('self');
    this.self = self && (self.templated ? attempt(() => urlOf(self, copy.url)) : self.href);
    this.current = copy;
  }

  /** Gives the answer, or for a 201 with no body the resource at its `Location`. */
  async run(): Promise<Place | undefined> {
    const exchange = await this.send();
    const { bytes, response, url } = exchange;
    if (bytes.length > 0) return placeOf(exchange, this.form().method === 'GET');
    const location = response.status === 201 ? response.headers.get('location') : null;
    return location === null ? undefined : this.connection.load(new URL(location, url).href);
  }

  private async send(): Promise<Exchange> {
    const { copy, connection, self } = this;
    // An embedded copy may be a preview without its forms.
    if (!this.formIn(copy) && copy.isEmbedded && self) this.current = await connection.load(self);
    const { method, url } = this.request();
    const isTagged = (target: string): boolean => isSameResource(target, taggedUrlOf(this.current));
    if (OVERWRITING.has(method) && !isTagged(url) && isSameResource(url, self)) await this.readItself();
    if (OVERWRITING.has(method)) this.refuseIfChanged();

    const tag = tagOf(this.current);
    const ifMatch = OVERWRITING.has(method) && isTagged(url) && isExact(tag) ? tag : undefined;
    try {
      return await connection.send({ ...this.request(), ifMatch });
    } catch (error) {
      if (ifMatch || !(error instanceof HttpError) || error.status !== PRECONDITION_REQUIRED) throw error;
      if (self && !isTagged(url) && !isTagged(self) && isAtOrBelow(url, self)) await this.readItself();
      this.refuseIfChanged();
      const required = tagOf(this.current);
      if (!required) throw error;
      return connection.send({ ...this.request(), ifMatch: required });
    }
  }

  /** The copy came with no ETag of its own. */
  private async readItself(): Promise<void> {
    if (this.current !== this.copy) return;
    try {
      this.current = await this.connection.load(this.self!);
    } catch (error) {
      // A caller may write what it cannot read, and the write's own answer says best what is wrong.
      if (!(error instanceof HttpError && [401, 403, 404, 405].includes(error.status))) throw error;
    }
  }

  /** The new ETag stands for the copy only if they agree in all that the request overwrites. */
  private refuseIfChanged(): void {
    const { copy, current } = this;
    if (!this.wasSeen || current === copy) return;
    const differ = (then: unknown, now: unknown): boolean =>
      then !== undefined && JSON.stringify(then) !== JSON.stringify(now);
    const { method, target, properties } = this.form();
    const [seen, now] = [copy, current].map(
      ({ document }) => Object(document.content) as Record<string, unknown>,
    );
    const written = Object.keys(method === 'DELETE' ? seen! : this.values).map(
      (key) => key.split('.', 1)[0]!,
    );
    const changed =
      written.find((key) => Object.hasOwn(now!, key) && differ(seen![key], now![key])) ??
      this.formIn(copy)?.properties.find((then) =>
        properties.some(
          (each) => each.name === then.name && differ(prefilledValue(then), prefilledValue(each)),
        ),
      )?.name;
    if (changed === undefined) return;
    const detail = `"${changed}" has changed since the document was read. Get it again.`;
    throw new HttpError(
      `${method} ${target} was not sent`,
      PRECONDITION_FAILED,
      JSON.stringify({ status: PRECONDITION_FAILED, detail }),
    );
  }

  private request(): OutgoingRequest {
    return formRequest(this.form(), this.values, this.connection.strict);
  }

  private form(): Form {
    const { current, name } = this;
    const form = this.formIn(current) ?? this.formIn(this.copy);
    if (form) return form;
    const names = current.document.forms.map((each) => each.name);
    throw new Error(`${current.url} has no form "${name}". ${onOffer(names)}`);
  }

  private formIn({ document }: Place): Form | undefined {
    return document.forms.find(({ name }) => name === this.name);
  }
}
