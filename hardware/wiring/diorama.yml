# The buttons, expanders and detectors of the example `diorama`. core.yml has the rest.
metadata: {title: Diorama}

expander: &expander
  <<: *named
  type: MCP23017, DIP-28
  pinlabels: [GPB0, GPB1, GPB2, GPB3, GPB4, GPB5, GPB6, GPB7, VDD, VSS, NC, SCL, SDA, NC,
              A0, A1, A2, RESET, INTB, INTA, GPA0, GPA1, GPA2, GPA3, GPA4, GPA5, GPA6, GPA7]
  hide_disconnected_pins: true
  loops: [[10, 15], [15, 16], [16, 17], [9, 18]]
  notes: |
    A0, A1 and A2 to VSS; RESET to VDD.
    Leave GPA7 and GPB7 unconnected.
  additional_components:
    - {type: "Resistor, 2.2 kΩ, SDA and SCL to VDD", qty: 2}
    - {type: "Capacitor, 100 nF, VDD to VSS"}

beams: &beams
  <<: *named
  type: Terminal strip for the beams
  notes: See the schematic of a beam

connectors:
  Pico: {<<: *pico, ignore_in_bom: true}
  Supply: {<<: *supply, ignore_in_bom: true}
  Start: *start
  Stop: *stop
  X: *expander
  Y: *expander
  Beams_a:
    <<: *beams
    pinlabels: [D8.a, D9.a, D10.a, D11.a, D12.a, D13.a, D14.a,
                D1.a, D2.a, D3.a, D4.a, D5.a, D6.a, D7.a, 3V3, 5V, GND]
  Beams_b:
    <<: *beams
    pinlabels: [D8.b, D9.b, D10.b, D11.b, D12.b, D13.b, D14.b,
                D1.b, D2.b, D3.b, D4.b, D5.b, D6.b, D7.b, 3V3, 5V, GND]
    additional_components:
      - {type: "Four-core cable, to the detectors", qty: 42, unit: m}

cables:
  Button: *button_lead
  I2C: {<<: *lead, length: 0.15, colors: [OG, BK, GN, BU]}
  White: {<<: *lead, wirecount: 14, colors: [WH]}
  Yellow: {<<: *lead, wirecount: 14, colors: [YE]}
  Orange: {<<: *lead, colors: [OG]}
  Power: {<<: *lead, colors: [RD, BK]}

connections:
  - [Pico: [3V3, 8, GP5, GP4], I2C.: [1-4], X: [VDD, VSS, SCL, SDA]]
  - [Pico: [3V3, 8, GP7, GP6], I2C.: [1-4], Y: [VDD, VSS, SCL, SDA]]
  - [Pico: [GP8, 13], Button.: [1, 2], Start: [contact, GND]]
  - [Pico: [GP9, 13], Button.: [1, 2], Stop: [contact, GND]]
  - [X: [1-7, 21-27], White: [1-14], Beams_a: [1-14]]
  - [Y: [1-7, 21-27], Yellow: [1-14], Beams_b: [1-14]]
  - [X: VDD, Orange.: 1, Beams_a: 3V3]
  - [Y: VDD, Orange.: 1, Beams_b: 3V3]
  - [Supply: [5V, GND], Power.: [1, 2], Beams_a: [5V, GND]]
  - [Supply: [5V, GND], Power.: [1, 2], Beams_b: [5V, GND]]
