// Sends what the page asks for, and tells the answer.

import { button, byId, html, onTap, sentence, show } from "./dom.js";

const PATIENCE_MS = 7000; // the monitor answers within six seconds, whatever the board does
const ACCEPTED_MS = 2000;
const NO_ANSWER = { refusal: "no_answer", reason: "The monitor did not answer", remedy: "Look at the layout." };

let asked = 0;
let hiding;

export const quote = (name) => (/^[^\s"'“„]+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);

async function post(path, body) {
  const response = await fetch(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// Says nothing unless it fails, and then gives nothing.
export async function ask(path, body) {
  const answer = await post(path, body).catch((error) => tell("refused", error.message));
  if (!answer?.refusal) return answer;
  tell("refused", `✕ ${answer.reason}. ${answer.remedy}`);
}

// Gives whether the board accepted it.
export async function send(command) {
  const turn = ++asked;
  tell("", `Sending \`${command}\`…`);
  const answer = await post("command", { command }).catch(() => NO_ANSWER);
  if (answer.accepted) {
    if (turn === asked) tell("accepted", `✓ Accepted \`${command}\``, ACCEPTED_MS);
    return true;
  }
  const outcome = answer.refusal === "no_answer" ? "? Unsure of" : "✕ Refused";
  const remedy = command === "stop" ? "Use the stop button on the layout." : answer.remedy;
  // A later command's answer matters more, unless this was a stop.
  if (turn === asked || command === "stop") {
    tell("refused", `${outcome} \`${command}\`: ${answer.reason}. ${remedy}`);
  }
  return false;
}

function tell(kind, text, forMs) {
  const answer = byId("answer");
  clearTimeout(hiding);
  answer.className = kind;
  answer.hidden = false;
  show(answer, html("span", {}, sentence(text)), kind === "refused" && button({}, "Dismiss"));
  if (forMs) hiding = setTimeout(() => (answer.hidden = true), forMs);
}

onTap("command", ({ command }) => send(command));
byId("answer").addEventListener("click", () => (byId("answer").hidden = true));
