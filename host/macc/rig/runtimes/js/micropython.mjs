// MicroPython in WebAssembly, on a copy of the current folder. Argument: the npm folder.
// Its /dev/pipe leads to the world.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { receive, send } from './pipe.mjs';

const PACKAGE = 'node_modules/@micropython/micropython-webassembly-pyscript/micropython.mjs';
const { loadMicroPython } = await import(pathToFileURL(join(process.argv[2], PACKAGE)));
const python = await loadMicroPython({ stdout() {} });
const { FS } = python;

function copy(from, to) {
  FS.mkdir(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), `${to}/${entry.name}`];
    if (entry.isDirectory()) copy(source, target);
    else FS.writeFile(target, readFileSync(source));
  }
}

const device = FS.makedev(100, 0);
FS.registerDevice(device, {
  write(stream, memory, offset, length) {
    send(Buffer.from(memory.subarray(offset, offset + length)));
    return length;
  },
  read(stream, memory, offset, length) {
    memory.set(receive(length), offset);
    return length;
  },
});
FS.mkdev('/dev/pipe', device);
copy('.', '/board');
FS.chdir('/board');
try {
  python.runPython('import guest; guest.boot()');
} catch (error) {
  console.error(error.message); // left alone, Node would quote the interpreter's whole source
  process.exit(1);
}
