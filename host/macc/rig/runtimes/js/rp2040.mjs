// An emulated Pico, wired to the world. Arguments: the npm folder, and the settings as JSON.
// `rp2040.py` is the other end of its messages.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Chip } from './chip.mjs';
import { receive, send } from './pipe.mjs';
import { joinI2c, Uart, Usb } from './ports.mjs';
import { Probe } from './probe.mjs';

const [PIN, UART, USB, I2C_WRITE, I2C_READ, SENSE, BOOT, CYCLE, HEAP] = Array(9).keys();
const SENSE_NS = 1e6; // between one look at the world and the next
const RELEASED = 2;
const HEADER_BYTES = 9;

const rp2040js = createRequire(join(process.argv[2], 'package.json'))('rp2040js');
const settings = JSON.parse(process.argv[3]);

class Pico {
  constructor(rom, flash) {
    const chip = (this.chip = new Chip(rp2040js, rom, flash));
    const { rp2040 } = chip;
    Object.assign(this, { toldUs: 0, levels: 0, powerCut: false });
    this.uart = new Uart(rp2040, settings.uart, (byte) => this.post(UART, 0, 0, [byte]));
    this.usb = new Usb(rp2040js, rp2040, (bytes) => this.post(USB, 0, 0, bytes));
    const reporter = (kind) => (...words) => this.post(kind, 0, 0, Uint32Array.from(words).buffer);
    this.probe = new Probe(chip, settings.functions, reporter(CYCLE), reporter(HEAP));
    rp2040.gpio.forEach((pin, n) =>
      pin.addListener((state) => this.post(PIN, n, Math.min(state, RELEASED))),
    );
    for (const unit of [0, 1]) {
      joinI2c(chip, unit, {
        write: (sda, address, bytes) => this.ask(I2C_WRITE, sda, address, bytes).length > 0,
        read: (sda, address, count) => this.ask(I2C_READ, sda, address, [count]),
      });
    }
    this.alarm = chip.clock.createAlarm(() => this.sense());
  }

  live() {
    this.post(BOOT);
    this.sense();
    this.chip.live();
  }

  post(kind, first = 0, second = 0, bytes = []) {
    const nowUs = Math.floor(this.chip.clock.micros);
    const [header, payload] = [Buffer.allocUnsafe(HEADER_BYTES), Buffer.from(bytes)];
    header.set([kind, first, second]);
    header.writeUInt16LE(payload.length, 3);
    header.writeUInt32LE(nowUs - this.toldUs, 5);
    send(header, payload);
    this.toldUs = nowUs;
  }

  ask(...message) {
    this.post(...message);
    return receive(receive(2).readUInt16LE());
  }

  sense() {
    const { chip } = this;
    const news = this.ask(SENSE);
    const [levels, usbAt] = [news.readUInt32LE(0), 10 + news.readUInt16LE(8)];
    const [open, reading, hung, cut] = [...news.subarray(4, 8)].map(Boolean);
    chip.rp2040.gpio.forEach((pin, n) => {
      if (((levels ^ this.levels) >> n) & 1) pin.setInputValue(!!((levels >> n) & 1));
    });
    this.levels = levels;
    this.uart.receive(news.subarray(10, usbAt));
    this.usb.update(open, reading, news.subarray(usbAt));
    chip.hung = hung;
    if (cut) [chip.alive, this.powerCut] = [false, true];
    this.alarm.schedule(SENSE_NS);
  }
}

const rom = new Uint32Array(new Uint8Array(readFileSync('rom')).buffer);
let pico = new Pico(rom, readFileSync('flash'));
for (;;) {
  pico.live();
  const previous = pico;
  pico = new Pico(rom, previous.chip.rp2040.flash);
  if (!previous.powerCut) pico.chip.inherit(previous.chip);
}
