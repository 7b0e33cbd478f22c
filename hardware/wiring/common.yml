# What the drawings share. It is put in front of each of them.
options: {mini_bom_mode: false}

templates:
  - &named {show_pincount: false}
  - &pico
    <<: *named
    type: Raspberry Pi Pico
    hide_disconnected_pins: true
    pinlabels: [GP0, GP1, GND, GP2, GP3, GP4, GP5, GND, GP6, GP7,
                GP8, GP9, GND, GP10, GP11, GP12, GP13, GND, GP14, GP15,
                GP16, GP17, GND, GP18, GP19, GP20, GP21, GND, GP22, RUN,
                GP26, GP27, AGND, GP28, VREF, 3V3, 3V3_EN, GND, VSYS, VBUS]
  - &usb_cable {type: "Micro-USB cable, with data wires"}
  - &supply {<<: *named, type: "Regulated supply, 5 V, 2 A", pinlabels: [5V, GND]}
  - &start {<<: *named, type: "Green push button, normally open", pinlabels: [contact, GND]}
  - &stop {<<: *named, type: "Red push button, normally closed", pinlabels: [contact, GND]}
  - &lead {category: bundle, gauge: 0.25 mm2, length: 0.3, show_name: false, show_wirecount: false}
  - &button_lead {<<: *lead, length: 1, colors: [WH, BK]}
