import { readFileSync } from 'node:fs';
import { pluralize } from 'inflection';
import wordList from 'word-list';
import { expect, it } from 'vitest';
import { pluralOf } from './english-plurals.js';

const words = (text: string) => text.trim().split(/\s+/);
const DICTIONARY = new Set(words(readFileSync(wordList, 'utf8')));

const NOUNS = words(`
  abacus accomplice account activity address agency airport album alias alley alumnus analysis answer appendix area
  aria army article asset atlas attorney author axis baby badge bank basis batch battery beach berry beta bias bill
  blouse body bonus book boss bottle box boy branch brush budget bus bush business businessman buzz cafe cafeteria
  calf camera campus canvas carafe card category caucus census chairman chalice chef chief child chorus church circus
  city class client cliff coach comment company copy corpus country course crash crisis criterion currency customer
  day delivery delta device diagnosis diary dish dress driver employee encyclopedia entity entry epoch essay event
  facility factory family fax fee fez fireman fisherman flash fly foot fox fungus gallery gas genius geranium giraffe
  glass goose gulf guy half hero history hobby holiday house human hypothesis inbox index inquiry invoice iris issue
  item journey key kiss knife lady leaf lens library life loaf lobby loss lotus lunch mailbox man match matrix
  memo menu message metropolis militia mix monarch monkey mouse movie niche nucleus oasis office order ottoman ox
  party pass patch pelvis penny photo piano pitch pizzeria plus policeman policy postman potato premium price prize
  process proof property prospectus proxy query quiz quota radio radius ranch ratio recipe reply repository roof safe
  salary salesman sandwich scarf schema search self serf shaman sheriff shelf shoe sketch sky slice sonata speech
  spokeswoman spouse stadium standby status stimulus stomach story strategy studio stylus summary supply surplus survey
  switch syllabus talisman tariff tax taxi thermos thesaurus thesis thief tomato tooth topaz toy tray trellis trophy
  university utility valley vertex veto video virus vista waitress waltz warehouse watch wife wish witness wolf woman
  workman zero zoo`);

it('gives plurals that the dictionary has', () => {
  expect(NOUNS.map(pluralOf).filter((plural, at) => plural === NOUNS[at] || !DICTIONARY.has(plural))).toEqual(
    [],
  );
});

it('gives the right plural where the wrong one is a word too', () => {
  expect(words('cafe safe fife serf hero leaf loaf premium chassis').map(pluralOf)).toEqual(
    words('cafes safes fifes serfs heroes leaves loaves premiums chassis'),
  );
});

it('changes no plural that was valid, and no name that is a plural already', () => {
  const kept =
    words(`stadium schema virus index person food research staff quartz cactus apparatus amnesia nightlife
    settings users news series data metadata media criteria errata menus skus apis emojis bureaus status police`);
  expect(kept.map(pluralOf)).toEqual(kept.map((word) => pluralize(word)));
});
