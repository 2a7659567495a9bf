import { isSearchable, LISTS_GETTERS } from '../../core/model/model-search.js';
import { isListed, prototypeChain, type Type } from '../../core/model/type.js';
import { conceal } from '../../core/model/unlisted-fields.js';
import { exposedPropertiesOf, transformationOf } from '../../schema/transformer-metadata.js';
import type { Row } from '../store/store.js';

/** The getters and methods of an entity whose results may be sent. */
export class SentCode {
  private readonly members: readonly [string, PropertyDescriptor][];

  /**
   * @param withheld the fields that this code may read, and that nothing may send
   * @param converted the columns that a payload has in another form than the entity
   * @param listed the getters that JSON is to have, which it would not read on a prototype
   */
  constructor(
    private readonly type: Type,
    isStored: (name: string) => boolean,
    private readonly withheld: readonly string[],
    private readonly converted: readonly string[],
    private readonly listed: ReadonlySet<string>,
  ) {
    const all = prototypeChain(type.prototype)
      .slice(0, -1)
      .reverse()
      .flatMap((each) => Object.entries(Object.getOwnPropertyDescriptors(each)));
    const exposed = exposedPropertiesOf(type);
    const isSent = (name: string, member: PropertyDescriptor): boolean =>
      !isStored(name) &&
      ('get' in member ||
        (typeof member.value === 'function' && (name === 'toJSON' || exposed.includes(name))));
    const isNeeded = (name: string, member: PropertyDescriptor): boolean =>
      withheld.length + converted.length > 0 || (!!member.get && listed.has(name));
    this.members = [...new Map(all)].filter(
      ([name, member]) => isSent(name, member) && isNeeded(name, member),
    );
  }

  /** Lets it see what the payload cannot hold. @param screen hides what other entities hide */
  bind(payload: Row, row: Row, screen: (value: unknown) => unknown): void {
    if (this.members.length > 0) conceal(payload, LISTS_GETTERS, true);
    for (const [name, member] of this.members) {
      // It reads the object that it is called on, which may be a copy that an interceptor has changed.
      const run = (holder: Row, args: unknown[]): unknown => {
        const whole = this.whole(holder, row, screen, name !== 'toJSON');
        const result: unknown = member.get
          ? member.get.call(whole)
          : (member.value as Function).apply(whole, args);
        return name === 'toJSON' ? this.withoutWithheld(result, holder) : result;
      };
      function call(this: Row, ...args: unknown[]): unknown {
        return run(this, args);
      }
      if (this.withheld.includes(name)) conceal(payload, name, undefined);
      else if (member.get)
        Object.defineProperty(payload, name, {
          ...member,
          get: call,
          enumerable: this.listed.has(name) || isListed(row, name),
        });
      else conceal(payload, name, call);
    }
  }

  private whole(payload: Row, row: Row, screen: (value: unknown) => unknown, isUnconverted: boolean): Row {
    const own = Object.getOwnPropertyDescriptors(payload);
    for (const [name] of this.members) delete own[name];
    const entity = Object.create(Reflect.getPrototypeOf(row), own) as Row;
    for (const name of this.withheld)
      if (Object.hasOwn(row, name) && !own[name]?.enumerable) conceal(entity, name, screen(row[name]));
    if (isUnconverted) for (const name of this.converted) entity[name] = row[name];
    return entity;
  }

  private withoutWithheld(json: unknown, payload: Row): unknown {
    if (!isSearchable(json) || Array.isArray(json)) return json;
    // A projection puts an association's readable rows where the relation was.
    const names = this.withheld
      .filter((name) => !Object.keys(payload).includes(name))
      .flatMap((name) => [name, transformationOf(this.type, name, 'out').wireName]);
    return Object.fromEntries(Object.entries(json).filter(([key]) => !names.includes(key)));
  }
}
