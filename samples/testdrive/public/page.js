const form = document.getElementById('announce');
const outcome = document.getElementById('outcome');

function show(element, text, isProblem) {
  element.textContent = text;
  element.classList.toggle('problem', isProblem);
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  try {
    const response = await fetch('api/announcements', {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ text: form.elements.text.value }),
    });
    show(outcome, response.ok ? 'Pushed to every open movie.' : (await response.json()).error, !response.ok);
  } catch {
    show(outcome, 'The server did not answer.', true);
  }
});

const { movies, problem } = await (await fetch('samples/movies.json')).json();
const aboutMovies = document.getElementById('about-movies');
if (problem) show(aboutMovies, problem, true);
if (movies.length > 0) show(aboutMovies, 'The original movies, unmodified, on this server.', false);
for (const { title, url } of movies) {
  const link = Object.assign(document.createElement('a'), { textContent: title, href: url, target: '_blank' });
  document.getElementById('movies').append(link);
}
