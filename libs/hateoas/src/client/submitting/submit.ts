import { attempt } from '../../core/attempt.js';
import type { Form } from '../../core/media/form.js';
import { changedRel } from './changed-rel.js';
import { type Connection, type Place, placeOf, urlOf } from '../http/connection.js';
import { isBelow, isSameResource } from '../documents/uri-hierarchy.js';
import { isExact, isOwnTag, isSameState, taggedUrlOf, tagOf, UNREADABLE } from './entity-tags.js';
import { formRequest } from './form-request.js';
import { HttpError } from '../http/http-error.js';
import { onOffer } from '../documents/on-offer.js';
import { checkPart, isRightBelow, type Read } from './part-tags.js';
import { headOf, prefilledValue } from './prefill.js';
import { responseText } from '../http/read-response.js';
import { holdsOnlyItems } from '../documents/rel-targets.js';
import type { Exchange, OutgoingRequest } from '../http/transport.js';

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

  /** Gives the answer, or for a 201 with no document the resource at its `Location`. */
  async run(): Promise<Place | undefined> {
    const exchange = await this.send().catch((error: unknown) => {
      if (statusOf(error) === PRECONDITION_FAILED) this.connection.noteConflict();
      throw error;
    });
    const { bytes, response, url } = exchange;
    const isRead = this.form().method === 'GET';
    // A write that answers with a word or a number has succeeded all the same.
    if (isRead ? bytes.length > 0 : /^\s*[[{]/.test(attempt(() => responseText(exchange)) ?? ''))
      return placeOf(exchange, isRead);
    const location = response.status === 201 ? response.headers.get('location') : null;
    return location === null ? undefined : this.connection.load(new URL(location, url).href);
  }

  private async send(): Promise<Exchange> {
    await this.findForm();
    const { method, url } = this.request();
    const ifMatch = OVERWRITING.has(method)
      ? await this.tagForEdit(url)
      : method === 'GET'
        ? undefined
        : this.tagOfOwner(url);
    try {
      return await this.connection.send({ ...this.request(), ifMatch });
    } catch (error) {
      if (statusOf(error) === PRECONDITION_FAILED && (await this.onlyMembersAreUncovered(ifMatch)))
        return this.connection.send(this.request()).catch((second: unknown) => {
          throw statusOf(second) === PRECONDITION_REQUIRED ? error : second;
        });
      let other: string | undefined;
      if (ifMatch && !OVERWRITING.has(method) && statusOf(error) === PRECONDITION_FAILED)
        other = await this.tagOfPart(url);
      else if (!ifMatch && statusOf(error) === PRECONDITION_REQUIRED) other = await this.requiredTag(url);
      if (!other) throw error;
      return this.connection.send({ ...this.request(), ifMatch: other });
    }
  }

  /** A repository with no version column refuses even a fresh ETag for an edit that replaces an association's members. */
  private async onlyMembersAreUncovered(refused: string | undefined): Promise<boolean> {
    const { self, current } = this;
    const { method, target } = this.form();
    const setsMembers = Object.entries(this.values).some(
      ([name, value]) => Array.isArray(value) && isBelow(current.document.getLink(name)?.href ?? '', self),
    );
    if (!setsMembers || !isOwnTag(refused) || !OVERWRITING.has(method) || !isSameResource(target, self))
      return false;
    this.current = await this.connection.load(self!);
    if (!isSameState(tagOf(this.current), refused!)) return false;
    await this.refuseIfChanged();
    return true;
  }

  private async tagForEdit(url: string): Promise<string | undefined> {
    const { self } = this;
    const isPart = isBelow(url, self);
    if (!this.isTagged(url) && (isPart ? !this.isTagged(self!) : isSameResource(url, self)))
      await this.readItself();
    await this.refuseIfChanged();
    const tag = tagOf(this.current);
    if (this.isTagged(url)) return isExact(tag) ? tag : undefined;
    return (isPart && isOwnTag(tag) ? await this.tagOfPart(url) : undefined) ?? this.tagOfOwner(url);
  }

  private async tagOfPart(target: string): Promise<string | undefined> {
    const owner = { self: this.self!, tag: tagOf(this.current)! };
    const part = await checkPart({ ...this.form(), target }, Object.keys(this.values), owner, this.read);
    if (part?.isOutdated) throw this.conflict('The resource');
    return part?.tag;
  }

  /** Only of this library's tags is it known that a route below the resource may check them. */
  private tagOfOwner(url: string): string | undefined {
    const { self, current } = this;
    return self && isRightBelow(url, self) && this.isTagged(self) && isOwnTag(tagOf(current))
      ? tagOf(current)
      : undefined;
  }

  private isTagged(url: string): boolean {
    return isSameResource(url, taggedUrlOf(this.current));
  }

  /** An embedded copy may be a preview without its forms, and an association has forms that its target lacks. */
  private async findForm(): Promise<void> {
    const { copy, self } = this;
    for (const url of new Set([self, copy.link?.templated ? undefined : copy.link?.href]))
      if (url && copy.isEmbedded && !this.formIn(this.current))
        this.current = await this.connection.load(url);
  }

  private async requiredTag(url: string): Promise<string | undefined> {
    const { self, copy } = this;
    const { method } = this.form();
    const isOwn = self !== undefined && (isSameResource(url, self) || isRightBelow(url, self));
    // To add or take out one member overwrites nothing else, and the last such request has changed the list.
    if (method === 'POST' && isSameResource(url, self) && holdsOnlyItems(copy.document))
      return (await this.read(url))?.tag;
    if (method === 'DELETE' && !isOwn && copy.isEmbedded && isBelow(url, copy.url))
      return (await this.read(copy.url))?.tag;
    if (!this.isTagged(url)) {
      // The ETag of one resource may happen to fit another, which the caller has not seen.
      if (!isOwn) return undefined;
      if (!this.isTagged(self)) await this.readItself();
    }
    await this.refuseIfChanged();
    return tagOf(this.current);
  }

  private readonly read: Read = (url) =>
    this.connection.send({ method: 'GET', url }).then(
      (exchange) => ({ tag: tagOf(exchange), document: attempt(() => placeOf(exchange, true).document) }),
      () => undefined,
    );

  /** The copy came with no ETag of its own. */
  private async readItself(): Promise<void> {
    if (this.current !== this.copy) return;
    try {
      this.current = await this.connection.load(this.self!);
    } catch (error) {
      // The write's own answer says best what is wrong.
      if (!UNREADABLE.includes(statusOf(error))) throw error;
    }
  }

  /** The new ETag stands for the copy only if they agree: in what an edit writes, and otherwise in every field. */
  private async refuseIfChanged(): Promise<void> {
    const { copy, current } = this;
    if (!this.wasSeen || current === copy) return;
    const differ = (then: unknown, now: unknown): boolean =>
      then !== undefined && JSON.stringify(then) !== JSON.stringify(now);
    const { method, properties } = this.form();
    const [seen, now] = [copy, current].map(
      ({ document }) => Object(document.content) as Record<string, unknown>,
    );
    const written = Object.keys(['PUT', 'PATCH'].includes(method) ? this.values : seen!).map(headOf);
    const changed =
      written.find((key) => Object.hasOwn(now!, key) && differ(seen![key], now![key])) ??
      this.formIn(copy)?.properties.find((then) =>
        properties.some(
          (each) => each.name === then.name && differ(prefilledValue(then), prefilledValue(each)),
        ),
      )?.name ??
      (await changedRel(
        copy.document,
        current.document,
        written,
        async (url) => (await this.connection.load(url)).document,
      ));
    if (changed !== undefined) throw this.conflict(`"${changed}"`);
  }

  private conflict(what: string): HttpError {
    const { method, target } = this.form();
    const detail = `${what} has changed since the document was read. Get it again.`;
    return new HttpError(
      `${method} ${target} was not sent`,
      PRECONDITION_FAILED,
      JSON.stringify({ status: PRECONDITION_FAILED, detail }),
    );
  }

  private request(): OutgoingRequest {
    const { document } = this.formIn(this.current) ? this.current : this.copy;
    return formRequest(this.form(), this.values, document.content, this.connection.strict);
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

function statusOf(error: unknown): number {
  return error instanceof HttpError ? error.status : 0;
}
