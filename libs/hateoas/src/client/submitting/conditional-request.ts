import { attempt } from '../../core/attempt.js';
import type { Form } from '../../core/media/form.js';
import { holdsOnlyItems, isList } from '../documents/rel-targets.js';
import { isBelow, isRightBelow, isSameResource } from '../documents/uri-hierarchy.js';
import { type Connection, type Place, placeOf, urlOf } from '../http/connection.js';
import { HttpError } from '../http/http-error.js';
import type { Exchange, OutgoingRequest } from '../http/transport.js';
import { changedRel, changesSince, fieldsOf, targetHasChanged } from './changes.js';
import { exactTagOf, hasTagOf, isOwnTag, isSameState, tagOf } from './entity-tags.js';
import { formRequest } from './form-request.js';
import { headOf } from './prefill.js';

const PRECONDITION_FAILED = 412;
const PRECONDITION_REQUIRED = 428;
/** A caller may write what it cannot read. There is then no ETag to get. */
const UNREADABLE = [401, 403, 404, 405];
/** Stands for a state that is past, whose ETag the caller never had. */
const OUTDATED = '"outdated"';

interface Submission {
  /** The document as the caller has it. */
  readonly copy: Place;
  /** Where the form is, if the copy lacks it. */
  readonly current?: Place;
  readonly name: string;
  readonly values: object;
  /** Whether the caller may have worked out the values from the copy. */
  readonly wasSeen: boolean;
}

/** Sends a form with the `If-Match` that stands for what the caller has seen. The client and the explorer both use it. */
export class ConditionalRequest {
  private readonly self: string | undefined;
  readonly method: string;
  private readonly url: string;
  /** The names of the caller's values. */
  private readonly given: string[];
  /** The copy, until the resource itself has been read. */
  private current: Place;

  constructor(
    private readonly submission: Submission,
    private readonly connection: Connection,
  ) {
    const { copy, current = copy, values } = submission;
    this.self = selfOf(copy);
    this.current = current;
    ({ method: this.method, url: this.url } = this.request());
    this.given = Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  }

  send(): Promise<Exchange> {
    return this.sendAtMostTwice().catch((error: unknown) => {
      if (statusOf(error) === PRECONDITION_FAILED) this.connection.noteConflict();
      throw error;
    });
  }

  private async sendAtMostTwice(): Promise<Exchange> {
    const send = (ifMatch?: string): Promise<Exchange> =>
      this.connection.send({ ...this.request(), ifMatch });
    if (this.method === 'GET') return send();
    const tag = await (isEdit(this) ? this.tagForEdit() : this.tagForAction());
    try {
      return await send(tag);
    } catch (error) {
      if (statusOf(error) !== (tag ? PRECONDITION_FAILED : PRECONDITION_REQUIRED)) throw error;
      if (tag && (await this.onlyMembersAreUncovered(tag)))
        return send().catch((second: unknown) => {
          throw statusOf(second) === PRECONDITION_REQUIRED ? error : second;
        });
      const other = !tag ? await this.requiredTag() : !isEdit(this) && (await this.tagOfTarget(tag));
      if (!other) throw error;
      return send(other);
    }
  }

  private async tagForEdit(): Promise<string | undefined> {
    const { url, self } = this;
    const isPart = isBelow(url, self);
    if (!hasTagOf(this.current, url) && (isPart || isSameResource(url, self))) await this.readItself();
    await this.refuseIfChanged();
    if (hasTagOf(this.current, url)) return exactTagOf(this.current);
    const tag = isPart ? this.tagOfOwner() : undefined;
    return tag && ((await this.tagOfTarget(tag)) ?? (isRightBelow(url, self) ? tag : undefined));
  }

  /** Only the server knows whether a POST depends on the resource's state, so even an outdated one is sent. */
  private async tagForAction(): Promise<string | undefined> {
    if (!isRightBelow(this.url, this.self)) return undefined;
    await this.readItself();
    const tag = this.tagOfOwner();
    return tag && ((await this.firstChange()) === undefined ? tag : OUTDATED);
  }

  /** Only of this library's tags is it known that a route below the resource may check them. */
  private tagOfOwner(): string | undefined {
    const tag = tagOf(this.current);
    return hasTagOf(this.current, this.self) && isOwnTag(tag) ? tag : undefined;
  }

  /** A target below the resource may have an ETag of its own. The caller has not seen that, so both must be unchanged. */
  private async tagOfTarget(seen: string): Promise<string | undefined> {
    const target = await this.read(this.url);
    const tag = target && exactTagOf(target);
    if (!tag) return undefined;
    const owner = await this.read(this.self!);
    const now = owner && tagOf(owner);
    // To add a member overwrites nothing, unless the list's tag shows that the route checks the resource's.
    if (!isEdit(this) && isList(target.document) && !isSameState(tag, now)) return tag;
    if (!isSameState(seen, now) || targetHasChanged(this.offer().form, this.given, target.document.content))
      throw this.conflict('The resource');
    return tag;
  }

  /** A repository with no version column refuses even a fresh ETag for an edit that replaces an association's members. */
  private async onlyMembersAreUncovered(refused: string): Promise<boolean> {
    const { self, current } = this;
    const setsMembers = Object.entries(this.submission.values).some(
      ([name, value]) => Array.isArray(value) && isBelow(current.document.getLink(name)?.href ?? '', self),
    );
    if (!setsMembers || !isOwnTag(refused) || !isEdit(this) || !isSameResource(this.url, self)) return false;
    this.current = await this.connection.load(self!);
    if (!isSameState(tagOf(this.current), refused)) return false;
    await this.refuseIfChanged();
    return true;
  }

  /** After a 428, even a weak tag is worth sending. */
  private async requiredTag(): Promise<string | undefined> {
    const { method, url, self } = this;
    const { copy } = this.submission;
    const isOwn = isSameResource(url, self) || isRightBelow(url, self);
    // To add or take out one member overwrites nothing else, and the last such request has changed the list.
    const adds = method === 'POST' && isSameResource(url, self) && holdsOnlyItems(copy.document);
    if (adds || (method === 'DELETE' && !isOwn && copy.isEmbedded && isBelow(url, copy.url))) {
      const list = await this.read(adds ? url : copy.url);
      return list && tagOf(list);
    }
    if (!hasTagOf(this.current, url)) {
      // The ETag of one resource may happen to fit another, which the caller has not seen.
      if (!isOwn) return undefined;
      await this.readItself();
    }
    await this.refuseIfChanged();
    return tagOf(this.current);
  }

  private read(url: string): Promise<Place | undefined> {
    return this.connection.send({ method: 'GET', url }).then(
      // A file has an ETag too.
      (exchange) =>
        attempt(() => placeOf(exchange, true)) ?? placeOf({ ...exchange, bytes: new Uint8Array() }, true),
      () => undefined,
    );
  }

  /** Gets the resource, if the copy came with no ETag of its own. */
  private async readItself(): Promise<void> {
    if (this.current !== this.submission.copy || hasTagOf(this.current, this.self)) return;
    try {
      this.current = await this.connection.load(this.self!);
    } catch (error) {
      // The write's own answer says best what is wrong.
      if (!UNREADABLE.includes(statusOf(error))) throw error;
    }
  }

  /** The new ETag stands for the copy only if they agree: in what an edit writes, and otherwise in every field. */
  private async firstChange(): Promise<string | undefined> {
    const { copy, name, wasSeen } = this.submission;
    if (!wasSeen || this.current === copy) return undefined;
    const [then, now] = [copy.document, this.current.document];
    const fields = ['PUT', 'PATCH'].includes(this.method) ? this.given.map(headOf) : fieldsOf(then);
    return (
      changesSince(then, now, name, fields)[0]?.name ??
      changedRel(then, now, fields, async (url) => (await this.connection.load(url)).document)
    );
  }

  private async refuseIfChanged(): Promise<void> {
    const changed = await this.firstChange();
    if (changed !== undefined) throw this.conflict(`"${changed}"`);
  }

  private conflict(what: string): HttpError {
    const detail = `${what} has changed since the document was read. Get it again.`;
    const problem = JSON.stringify({ status: PRECONDITION_FAILED, detail });
    return new HttpError(`${this.method} ${this.url} was not sent`, PRECONDITION_FAILED, problem);
  }

  private request(): OutgoingRequest {
    const { form, place } = this.offer();
    return formRequest(form, this.submission.values, place.document, this.connection.strict);
  }

  /** An edit fills its gaps from the resource itself, of which a list may show only a part. An action goes as it was offered. */
  private offer(): { form: Form; place: Place } {
    const { copy, current = copy, name } = this.submission;
    const [offered, latest] = [formIn(current, name)!, formIn(this.current, name)];
    return latest && isEdit(offered)
      ? { form: latest, place: this.current }
      : { form: offered, place: current };
  }
}

/** A POST adds or acts, and overwrites nothing. */
export function isEdit({ method }: { readonly method: string }): boolean {
  return ['PUT', 'PATCH', 'DELETE'].includes(method);
}

export function formIn({ document }: Place, name: string): Form | undefined {
  return document.forms.find((form) => form.name === name);
}

export function selfOf({ document, url }: Place): string | undefined {
  const self = document.getLink('self');
  return self && attempt(() => urlOf(self, url));
}

function statusOf(error: unknown): number {
  return error instanceof HttpError ? error.status : 0;
}
