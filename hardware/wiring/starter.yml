# The buttons and detectors of the example `starter`. core.yml has the rest.
metadata: {title: Starter}

connectors:
  Pico: {<<: *pico, ignore_in_bom: true}
  Start: *start
  Stop: *stop
  Beams:
    <<: *named
    type: Terminal strip for the beams
    pinlabels: [D1.a, D1.b, D2.a, D2.b, D3.a, D3.b, D4.a, D4.b,
                D5.a, D5.b, D6.a, D6.b, D7.a, D7.b, D8.a, D8.b, 3V3, GND]
    notes: Every emitter and receiver takes 3V3 and GND
    additional_components:
      - {type: "Break-beam pair, Adafruit 2167", qty: 16}
      - {type: "Resistor, 10 kΩ, each signal to 3V3", qty: 16}
      - {type: "Four-core cable, to the detectors", qty: 16, unit: m}

cables:
  Button: *button_lead
  Signals: {<<: *lead, wirecount: 16, colors: [WH, YE]}
  Power: {<<: *lead, colors: [OG, BK]}

connections:
  - [Pico: [GP4, 8], Button.: [1, 2], Start: [contact, GND]]
  - [Pico: [GP5, 8], Button.: [1, 2], Stop: [contact, GND]]
  - - Pico: [GP6, GP7, GP8, GP9, GP10, GP11, GP12, GP13,
             GP14, GP15, GP16, GP17, GP18, GP19, GP20, GP21]
    - Signals: [1-16]
    - Beams: [1-16]
  - [Pico: [3V3, 38], Power: [1, 2], Beams: [3V3, GND]]
