import { describeValue } from '../core/link/describe-value.js';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';

type Adjust = (inherited: HalConfiguration) => HalConfiguration;

const ADJUSTMENTS = Symbol('halAdjustments');

/**
 * Adjusts the application's configuration for one controller or one handler. Its rules come before the inherited ones.
 *
 * For example: `@UseHalConfiguration((hal) => hal.withRenderSingleLinksFor('item', RenderSingleLinks.AS_ARRAY))`
 */
export function UseHalConfiguration(
  adjust: (inherited: HalConfiguration) => HalConfiguration,
): ClassDecorator & MethodDecorator {
  if (typeof adjust !== 'function') {
    throw new TypeError(
      `@UseHalConfiguration takes a function, as in (hal) => hal.with…, but got ${describeValue(adjust)}.`,
    );
  }
  return (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const owner = (descriptor?.value as object | undefined) ?? target;
    Reflect.defineMetadata(ADJUSTMENTS, [...adjustmentsOf(owner), adjust], owner);
  };
}

/** @internal */
export function halConfigurationFor(
  application: HalConfiguration,
  controller: Function,
  handler: Function,
): HalConfiguration {
  return [controller, handler].reduce(
    (outer, owner) =>
      adjustmentsOf(owner).reduce((inherited, adjust) => {
        const adjusted = adjust(inherited.nextLevel());
        if (adjusted instanceof HalConfiguration) return adjusted;
        throw new TypeError(
          `@UseHalConfiguration on ${owner.name} gave ${describeValue(adjusted)}. Return the configuration.`,
        );
      }, outer),
    application,
  );
}

function adjustmentsOf(owner: object): Adjust[] {
  return (Reflect.getMetadata(ADJUSTMENTS, owner) ?? []) as Adjust[];
}
