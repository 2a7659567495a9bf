import {
  type ConfigurableModuleAsyncOptions,
  ConfigurableModuleBuilder,
  type DynamicModule,
  Module,
} from '@nestjs/common';
import type { HateoasOptions } from '../request/hateoas-options.js';
import { HateoasCoreModule, OPTIONS } from './hateoas-core.module.js';

const { ConfigurableModuleClass: Configurable } = new ConfigurableModuleBuilder<HateoasOptions>({
  optionsInjectionToken: OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({}, (definition) => ({ ...definition, module: HateoasModule, global: true, exports: [OPTIONS] }))
  .build();

/**
 * Renders the models that controllers return. Import it once, bare or with options.
 * @example imports: [HateoasModule.forRoot({ curieProvider: new CurieProvider({ shop: '/rels/{rel}' }) })]
 */
@Module({ imports: [HateoasCoreModule] })
export class HateoasModule {
  static forRoot(options: HateoasOptions = {}): DynamicModule {
    return Configurable.forRoot(options);
  }

  /** With `useClass` or `useExisting`, the class has a method `create()` that gives the options. */
  static forRootAsync(options: ConfigurableModuleAsyncOptions<HateoasOptions>): DynamicModule {
    return Configurable.forRootAsync(options);
  }
}
