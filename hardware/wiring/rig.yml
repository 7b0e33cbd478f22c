# The second Pico, and a controller that holds the example `starter`.
metadata: {title: Physical rig}

connectors:
  Rig: &board {<<: *pico, additional_components: [*usb_cable]}
  Controller: *board

cables:
  Ground: {<<: *lead, length: 0.15, colors: [BK]}
  Signals:
    type: Jumper wires
    length: 0.15
    wirecount: 23
    color_code: IEC
    wirelabels: [from the station, to the station, dead-man, power sense, start, stop,
                 D1.a, D1.b, D2.a, D2.b, D3.a, D3.b, D4.a, D4.b,
                 D5.a, D5.b, D6.a, D6.b, D7.a, D7.b, D8.a, D8.b, reset]
    show_name: false
    additional_components:
      - {type: "Resistor, 470 Ω, one in each wire", qty_multiplier: wirecount}

connections:
  - [Rig: [GP0, GP1], Signals: [1, 2], Controller: [GP1, GP0]]
  - - Rig: &straight [GP2, GP3, GP4, GP5, GP6, GP7, GP8, GP9, GP10, GP11,
                      GP12, GP13, GP14, GP15, GP16, GP17, GP18, GP19, GP20, GP21]
    - Signals: [3-22]
    - Controller: *straight
  - [Rig: GP22, Signals: 23, Controller: RUN]
  - [Rig: 38, Ground: 1, Controller: 38]
