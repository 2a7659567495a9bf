import { Logger } from '@nestjs/common';

// What esbuild makes of a decorated class, a minifier of any, and webpack and Rollup of one whose name is taken.
const RENAMED = /(?:Controller|Module)\d+$|^[a-z_$][\w$]?$|^[a-z]\w*_[A-Z]|\$\d+$/;

/** Rels come from the names of classes. Gives a check that warns once of a name that a bundler seems to have made. */
export function renamedClassWarning(): (name: string) => void {
  let hasWarned = false;
  return (name) => {
    if (hasWarned || !RENAMED.test(name)) return;
    hasWarned = true;
    new Logger('HateoasModule').warn(
      `A bundler has renamed classes, such as "${name}", so rels such as "books" change too. Set keepNames in esbuild, keep_classnames in a minifier, or concatenateModules: false in webpack and rspack.`,
    );
  };
}
