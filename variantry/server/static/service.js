// Calls to the service. Addresses are relative, so that a host can mount it anywhere.

import { byId } from "./dom.js";

async function logIn() {
  byId("login").showModal();
  await new Promise((done) => byId("login").addEventListener("close", done, { once: true }));
  sessionStorage.setItem("token", byId("token").value);
}

async function send(path, body, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": "application/json" };
  if (token) headers.authorization = `Bearer ${token}`;
  const method = body ? "POST" : "GET";
  const reply = await fetch(`v1/models${path}`, { method, headers, signal, body: JSON.stringify(body) });
  if (reply.status === 401) {
    await logIn();
    return send(path, body, signal);
  }
  if (!reply.ok) throw new Error((await reply.json()).message);
  return reply;
}

export const ask = async (path, body, signal) => (await send(path, body, signal)).json();

export async function* stream(path, body, signal) {
  const reply = await send(path, { ...body, stream: true }, signal);
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  while (true) {
    const part = await reader.read();
    if (part.done) return;
    const lines = (unfinished + part.value).split("\n");
    unfinished = lines.pop();
    if (!lines.length) continue;
    // Each line replaces those before it.
    const answer = JSON.parse(lines.at(-1));
    if (answer.message) throw new Error(answer.message);
    yield answer;
  }
}
