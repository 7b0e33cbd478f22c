// Keeps the stream open, and notices when it falls silent.

const SILENT_MS = 1500;
const REDIAL_MS = 4000;

// This page's name as a driver. It is sent only while the page can be seen.
export const PAGE = crypto.getRandomValues(new Uint32Array(2)).join("-");

let stream;
let heardMs = -Infinity; // by the wall clock, which also runs while a phone sleeps
let dialledMs = 0;

export const silentMs = () => Math.abs(Date.now() - heardMs);
export const isSilent = () => silentMs() > SILENT_MS;

function dial(take) {
  stream?.close();
  dialledMs = Date.now();
  const own = (stream = new WebSocket(new URL("stream", location.href.replace(/^http/, "ws"))));
  let askedMs;
  const ask = () => {
    askedMs = Date.now();
    own.send(document.hidden ? "" : PAGE);
  };
  own.onopen = ask;
  own.onmessage = (message) => {
    heardMs = askedMs; // an update is no newer than the request for it
    ask();
    take(JSON.parse(message.data));
  };
}

// `draw` is also called during a silence. Returns what ends the listening.
export function listen(take, draw) {
  const hear = (update) => {
    take(update);
    if (!document.hidden) draw();
  };
  const watching = setInterval(() => {
    if (!isSilent()) return;
    const patienceMs = stream.readyState === WebSocket.CLOSED ? 500 : REDIAL_MS;
    if (Math.min(silentMs(), Math.abs(Date.now() - dialledMs)) > patienceMs) dial(hear);
    draw();
  }, 250);
  document.addEventListener("visibilitychange", draw);
  dial(hear);
  return () => clearInterval(watching);
}
