import { pluralize } from 'inflection';

const anyOf = (words: string): RegExp => new RegExp(`^(${words.replaceAll(' ', '|')})$`);

/**
 * The kinds of word that `inflection` gets wrong. The first rule that fits decides.
 * Clients depend on these keys, so a plural that is valid stays, however odd: `stadia`, `schemas`, `food`.
 */
const CORRECTIONS: readonly [ending: RegExp, plural: string][] = [
  [/^(chassis|cattle|moose|vermin|yuan|taxis)$|(hertz)$/, '$1$2'],
  // Endings that only look irregular.
  [
    /(hu|sha|talis|ger|^ro|otto|cai|cay|dober|walk|pull|dol|nor|brah|oklaho|^des|^het|^ata|^lea|^le)man$/,
    '$&s',
  ],
  [/(?<!kni|wi|li|f)fe$|^(gulf|perf|serf|surf|barf|scurf|blouse|standby|flyby|goodby)$/, '$&s'],
  [/(accomp|cha|surp|sp|s)lice$|^pumice$/, '$&s'],
  [/(epoch|(mon|matri|patri|olig)arch|stomach|tech|eunuch|ptych|^loch|psych|synch|czech)$/, '$&s'],
  [/^(prem|geran|harmon|nasturt|lith|sod|calc|hel|potass|magnes|uran|titan|pluton|alumin)ium$/, '$&s'],
  // Irregular ones.
  [/(?<=..)man$/, 'men'],
  [/(^lea|flylea|loa|thie|^shea)f$/, '$1ves'],
  [/(hero|^veto|^dingo)$/, '$1es'],
  [/^(fe|whi|wi|bi)z$/, '$&zes'],
  [/(?<!qui|quart)z$/, 'zes'],
  [/^(alumn|bacill|bronch|fung|loc|nucle|radi|stimul|termin)us$/, '$1i'],
  [/^corpus$/, 'corpora'],
  [/^codex$/, 'codices'],
  [/^passerby$/, 'passersby'],
  [/^(addend|ov)um$/, '$1a'],
  [/^alumna$/, 'alumnae'],
  // Singulars that look like plurals. They are listed, because a class may be named in the plural: `Menus`, `Metadata`.
  [
    anyOf(
      'quota iota frittata delta beta theta vista fiesta siesta sonata cantata regatta vendetta operetta junta fajita margarita pinata peseta aorta placenta barista',
    ),
    '$&s',
  ],
  [
    anyOf(
      'aria cafeteria pizzeria galleria encyclopedia encyclopaedia militia mafia trattoria cornucopia dystopia utopia phobia mania hernia fascia tibia loggia fantasia',
    ),
    '$&s',
  ],
  [
    anyOf(
      'acacia begonia camellia dahlia fuchsia gardenia macadamia magnolia petunia poinsettia sequoia wisteria zinnia',
    ),
    '$&s',
  ],
  [
    anyOf(
      'abacus bolus calculus callus caucus census chorus circus consensus discus eucalyptus exodus fetus foetus genius hibiscus hippopotamus',
    ),
    '$&es',
  ],
  [
    anyOf(
      'colossus modulus ruckus torus impetus isthmus lotus nautilus onus opus papyrus plus prospectus sinus stylus surplus thesaurus uterus',
    ),
    '$&es',
  ],
  [
    anyOf(
      'atlas bias gas pancreas chrysalis dais iris mantis metropolis pelvis portcullis trellis lens thermos yes',
    ),
    '$&es',
  ],
];

/** @param word in lower case */
export function pluralOf(word: string): string {
  const [ending, plural] = CORRECTIONS.find(([each]) => each.test(word)) ?? [];
  return ending ? word.replace(ending, plural!) : pluralize(word);
}
