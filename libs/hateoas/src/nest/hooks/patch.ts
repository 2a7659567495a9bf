// oxlint-disable-next-line typescript/no-explicit-any -- no other type accepts every method
type Method = (this: any, ...args: any[]) => unknown;

/** Stands for any argument: each member is itself, and so is the result of each call. */
const PROBE: object = new Proxy(() => undefined, {
  get: (_, key) =>
    key === Symbol.toPrimitive ? () => '' : typeof key === 'symbol' || key === 'then' ? undefined : PROBE,
  apply: () => PROBE,
});

/** One of Nest's methods with the library's code around it. */
export class Patch<M extends Method = Method> {
  private readonly installed: Method | undefined;
  private wasReached = false;

  /**
   * @param label such as `InterceptorsConsumer.intercept`
   * @param need what goes wrong without it
   */
  constructor(
    private readonly holder: object,
    private readonly name: string,
    private readonly label: string,
    private readonly need: string,
    wrap: (original: M) => M,
  ) {
    const original = methodOf(holder, name);
    if (typeof original !== 'function') return;
    const patched = wrap(original as M);
    const noteProbe = (): boolean => (this.wasReached = true);
    const installed: Method = function (...args) {
      return isProbe(this, args) ? noteProbe() : patched.apply(this, args);
    };
    if (Reflect.defineProperty(holder, name, { value: installed, writable: true, configurable: true }))
      this.installed = installed;
  }

  /** Throws unless the method could be replaced. */
  check(): this {
    if (this.installed) return this;
    throw hookError(this.label, this.need, methodOf(this.holder, this.name) ? 'frozen' : 'missing');
  }

  /**
   * Throws unless a call still arrives. Other code may have wrapped the method since, which is fine.
   * @param call goes the way that Nest would, with the probe as the first argument
   */
  async prove(call?: (probe: object) => unknown): Promise<void> {
    const current = methodOf(this.check().holder, this.name) as Method;
    if (current !== this.installed && !(await this.arrives(() => current.call(PROBE, PROBE, PROBE, PROBE))))
      throw hookError(this.label, this.need, 'replaced');
    if (call && !(await this.arrives(call))) throw hookError(this.label, this.need, 'unused');
  }

  private async arrives(call: (probe: object) => unknown): Promise<boolean> {
    this.wasReached = false;
    try {
      await call(PROBE);
    } catch {
      // Code around the patch may not know what to do with a probe.
    }
    return this.wasReached;
  }
}

const CAUSES = {
  missing: 'This version of Nest has no such method. Use a version that nestjs-hateoas supports.',
  frozen: 'Its object is frozen or read-only. Do not freeze it.',
  replaced: 'Other code has replaced it. Have that code call the method that it found there.',
  unused:
    'The application uses another copy of it. Install one @nestjs/core, and bundle either all of its files or none.',
};

export function hookError(label: string, need: string, cause: keyof typeof CAUSES): Error {
  return new Error(`HateoasModule cannot hook into ${label}, so ${need}. ${CAUSES[cause]}`);
}

/** A wrapper keeps `this` or the arguments. Those of a handler come as a list, in second place. */
function isProbe(self: unknown, [first, second]: unknown[]): boolean {
  return self === PROBE || first === PROBE || (Array.isArray(second) && second[0] === PROBE);
}

/** Read past a proxy, which may give a new function each time. */
function methodOf(holder: object, name: string): unknown {
  return Object.getOwnPropertyDescriptor(holder, name)?.value ?? Reflect.get(holder, name);
}
