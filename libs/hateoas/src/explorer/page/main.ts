import { addressBar, bodyPanel } from './views/address-bar.js';
import { hashFor, START } from './model/addresses.js';
import { load, refresh, sendTyped } from './browsing.js';
import { activity } from './views/activity-view.js';
import { button, h } from './views/dom.js';
import { announcer, NAME, result } from './views/screen.js';
import { headersPanel, mediaTypeControl, themeControl, tokenBadge } from './views/settings-view.js';

const headers = h('div', { className: 'panel', hidden: true }, headersPanel(refresh));
const toggleHeaders = button('Headers', () => {
  headers.hidden = !headers.hidden;
  toggleHeaders.ariaExpanded = String(!headers.hidden);
});
toggleHeaders.ariaExpanded = 'false';
toggleHeaders.append(tokenBadge);
mediaTypeControl.onchange = refresh;
addEventListener('popstate', load);

document.body.append(
  h(
    'header',
    {},
    h(
      'div',
      { className: 'bar' },
      h('a', { className: 'brand', href: hashFor(START) }, NAME),
      addressBar(sendTyped),
      mediaTypeControl,
      toggleHeaders,
      themeControl,
    ),
    bodyPanel,
    headers,
    announcer,
  ),
  result,
  activity,
);
load();
