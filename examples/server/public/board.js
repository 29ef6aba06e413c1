const ATTEMPTS = 4;

const form = document.querySelector('form');
const list = document.querySelector('#messages');
const status = document.querySelector('#status');
const problem = document.querySelector('#error');

const newId = () => crypto.getRandomValues(new Uint32Array(4)).join('-');
localStorage.visitor ??= newId();

/** Resolves with whether it worked. A PUT can be repeated, if a worker dies or the server is busy. */
async function put(path, body) {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    try {
      const response = await fetch(path, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(8000),
      });
      problem.textContent = response.ok ? '' : (await response.json()).error;
      if (response.status !== 503) return response.ok;
    } catch {
      problem.textContent = 'The server does not answer.';
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return false;
}

/** What people wrote is only ever assigned to `textContent`, so it cannot become markup. */
function itemFor({ id, author, text, postedAt }) {
  const item = document.querySelector('#message').content.firstElementChild.cloneNode(true);
  item.dataset.id = id;
  item.querySelector('.author').textContent = author;
  item.querySelector('.text').textContent = text;
  item.querySelector('time').textContent = new Date(postedAt).toLocaleString([], {
    dateStyle: 'medium',
    timeStyle: 'short',
  });
  item.querySelector('button').onclick = () => put(`/messages/${id}/likes/${localStorage.visitor}`);
  return item;
}

/** Items that stay are left in place, so that they keep the focus and the selection. */
function show(messages) {
  const items = new Map(Array.from(list.children, (item) => [item.dataset.id, item]));
  messages.forEach((message, index) => {
    const item = items.get(message.id) ?? itemFor(message);
    item.querySelector('.likes').textContent = message.likes;
    if (list.children[index] !== item) list.insertBefore(item, list.children[index] ?? null);
  });
  while (list.children.length > messages.length) list.lastElementChild.remove();
  document.querySelector('#empty').hidden = messages.length > 0;
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  const button = form.querySelector('button');
  button.disabled = true;
  const draft = Object.fromEntries(new FormData(form));
  if (await put(`/messages/${newId()}`, draft)) form.elements.text.value = '';
  button.disabled = false;
});

// When a stream ends, the browser opens another, which starts with the current rows.
const events = new EventSource('/events');
events.addEventListener('message', ({ data }) => show(JSON.parse(data)));
events.addEventListener('worker', ({ data }) => {
  status.textContent = `Live from worker ${data}`;
  status.className = 'live';
});
events.addEventListener('error', () => {
  status.textContent = 'Reconnecting…';
  status.className = '';
});
