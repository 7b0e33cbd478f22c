// The chip's UART, I2C and USB, as far as rp2040js leaves them to its user.

const FUNCTION_UART = 2;
const FUNCTION_I2C = 3;
const UART_DATA = 0;
const TRANSMIT_INTERRUPT = 1 << 5;
const READ_AHEAD = 22; // the bus does not say how long a read will be; no expander has more to give
const BUFFER_AVAILABLE = 1 << 10;
const IN_BUFFER_CONTROL = 0x80;
const PORT_OPEN = 3; // DTR and RTS

// The unit and role that a pin has under a function, from the datasheet's table.
const uartOf = (pin) => ((pin + 4) >> 3) & 1;
const i2cOf = (pin) => (pin >> 1) & 1;

export class Uart {
  constructor(rp2040, { tx, rx }, transmit) {
    this.uart = rp2040.uart[uartOf(tx)];
    this.waiting = [];
    const wired = (pin) => rp2040.gpio[pin].functionSelect === FUNCTION_UART;
    this.listening = () => wired(rx) && this.uart.enabled;
    const { uart } = this;
    // rp2040js asserts the transmit interrupt for ever, which hangs MicroPython.
    uart.checkInterrupts = () => rp2040.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    uart.onByte = (byte) => {
      if (wired(tx)) transmit(byte);
      uart.interruptStatus |= TRANSMIT_INTERRUPT;
      uart.checkInterrupts();
    };
    const read = uart.readUint32.bind(uart);
    uart.readUint32 = (offset) => {
      const value = read(offset);
      if (offset === UART_DATA) this.fill();
      return value;
    };
  }

  // Bytes come in bursts here, so they queue for the FIFO. What the chip has left there since
  // the last burst was overrun.
  receive(bytes) {
    this.waiting = this.listening() ? [...bytes] : [];
    this.fill();
  }

  fill() {
    while (this.waiting.length && !this.uart.rxFIFO.full) this.uart.feedByte(this.waiting.shift());
  }
}

// `bus` has write(sda, address, bytes) -> acknowledged, and read(sda, address, count) -> bytes.
export function joinI2c(chip, unit, bus) {
  const { rp2040 } = chip;
  const i2c = rp2040.i2c[unit];
  const isSda = (pin, n) => n % 2 === 0 && i2cOf(n) === unit && pin.functionSelect === FUNCTION_I2C;
  let [sda, address, written, unread] = [0, 0, [], []];
  const spendByte = () => (chip.stalledNs += (9e9 * (i2c.sclLowPeriod + i2c.sclHighPeriod)) / rp2040.clkSys);
  const flush = () => written.length === 0 || bus.write(sda, address, written.splice(0));
  i2c.onConnect = (target, reading) => {
    spendByte();
    const acknowledged = flush();
    [sda, address] = [rp2040.gpio.findIndex(isSda), target];
    if (acknowledged && reading) unread = [...bus.read(sda, address, READ_AHEAD)];
    i2c.completeConnect(acknowledged && (!reading || unread.length > 0));
  };
  i2c.onWriteByte = (byte) => {
    spendByte();
    written.push(byte);
    i2c.completeWrite(!i2c.stop || flush());
  };
  i2c.onReadByte = () => {
    spendByte();
    i2c.completeRead(unread.shift() ?? 0xff);
  };
}

export class Usb {
  constructor({ USBCDC }, rp2040, deliver) {
    const controller = rp2040.usbCtrl;
    const cdc = (this.cdc = new USBCDC(controller));
    Object.assign(this, { open: true, reading: true, held: null, waiting: [] });
    cdc.onSerialData = deliver;
    // A laptop that does not read never takes the packet, so the chip's buffer fills.
    this.offer = controller.DPRAMUpdated.bind(controller);
    controller.DPRAMUpdated = (offset, value) => {
      const toLaptop = offset === IN_BUFFER_CONTROL + 8 * cdc.inEndpoint && value & BUFFER_AVAILABLE;
      if (toLaptop && !this.reading) this.held = [offset, value];
      else this.offer(offset, value);
    };
  }

  update(open, reading, bytes) {
    const { cdc } = this;
    if (!cdc.initialized) return; // until it has enumerated there is no port to write to
    if (open !== this.open) cdc.cdcSetControlLineState(open ? PORT_OPEN : 0);
    Object.assign(this, { open, reading: open && reading });
    if (this.reading && this.held) {
      this.offer(...this.held);
      this.held = null;
    }
    for (const byte of bytes) this.waiting.push(byte);
    const burst = this.waiting.splice(0, cdc.txFIFO.size - cdc.txFIFO.itemCount);
    for (const byte of burst.slice(0, -1)) cdc.txFIFO.push(byte);
    if (burst.length) cdc.sendSerialByte(burst.at(-1)); // this one sends the packet
  }
}
