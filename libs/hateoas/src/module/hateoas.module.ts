import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  forwardRef,
  Module,
} from '@nestjs/common';
import { refuseOtherCopies } from '../nest/library-copies.js';
import type { HateoasOptions } from '../request/hateoas-options.js';
import { HateoasCoreModule, OPTIONS } from './hateoas-core.module.js';

const { ConfigurableModuleClass: Configurable } = new ConfigurableModuleBuilder<HateoasOptions>({
  optionsInjectionToken: OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({}, (definition) => ({ ...definition, module: HateoasModule, global: true, exports: [OPTIONS] }))
  .build();

// Nest calls this as it scans the modules, before it can fail on a provider of another copy.
const core = forwardRef(() => {
  refuseOtherCopies();
  return HateoasCoreModule;
});

/**
 * Renders the models that controllers return. Import it once, bare or with options.
 * @example imports: [HateoasModule.forRoot({ curieProvider: new CurieProvider({ shop: '/rels/{rel}' }) })]
 */
@Module({ imports: [core] })
export class HateoasModule {
  static forRoot(options: HateoasOptions = {}): DynamicModule {
    return Configurable.forRoot(options);
  }

  /** With `useClass` or `useExisting`, the class has a method `create()` that gives the options. */
  static forRootAsync(options: ConfigurableModuleAsyncOptions<HateoasOptions>): DynamicModule {
    return Configurable.forRootAsync(options);
  }
}
