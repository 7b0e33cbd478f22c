// The board's end of the pipe to the world.

import { readSync, writeSync } from 'node:fs';

let unsent = [];

// Nothing leaves until an answer is awaited.
export function send(...parts) {
  unsent.push(...parts);
}

export function receive(count) {
  const [sent, received] = [Buffer.concat(unsent), Buffer.allocUnsafe(count)];
  unsent = [];
  for (let at = 0; at < sent.length; ) at += writeSync(1, sent, at);
  for (let at = 0; at < count; ) {
    const got = readSync(0, received, at, count - at);
    if (got === 0) process.exit(0); // the run is over
    at += got;
  }
  return received;
}
