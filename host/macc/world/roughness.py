"""The rough railway's table: what ordinary running holds, on a layout that nobody has pampered."""

from dataclasses import dataclass, fields, replace

_MOST_SCALE = 5  # beyond it, the speeds' shares add up to a train that cannot move


@dataclass(frozen=True)
class Roughness:
    """Each figure is the most that is drawn, or a rate. A figure of 0 takes its part away."""

    train_speed: float = 0.04  # these three are shares of the profile's speed
    hill_speed: float = 0.10
    cold_speed: float = 0.04
    move_off_s: float = 3
    longer_braking: float = 0.2
    lost_packets: float = 0.02
    detector_error_mm: float = 30
    length_error: float = 0.04
    car_gap_mm: float = 30
    low_wagon_mm: float = 170
    release_ms: float = 50
    chatter_ms: float = 30
    drop_out_ms: float = 500
    drop_outs_per_h: float = 360  # on each current detector, while a train is in its block
    blip_ms: float = 50
    pulse_ms: float = 8
    pulses_per_h: float = 60  # on each channel
    burst_pulse_ms: float = 15
    bursts_per_h: float = 12
    short_stall_s: float = 0.2
    short_stalls_per_h: float = 180  # for each train
    long_stall_s: float = 10
    long_stalls_per_h: float = 12
    hand_s: float = 2
    hands_per_h: float = 6

    def scaled(self, sizes: float, rates: float | None = None) -> "Roughness":
        """All is this many times as large, and as frequent too unless `rates` says otherwise."""
        rates = sizes if rates is None else rates
        if not (0 <= sizes <= _MOST_SCALE and 0 <= rates <= _MOST_SCALE):
            raise ValueError(f"roughness can be scaled by 0 to {_MOST_SCALE}")
        factors = {f.name: rates if f.name.endswith("_per_h") else sizes for f in fields(self)}
        return replace(self, **{name: getattr(self, name) * by for name, by in factors.items()})


ROUGH = Roughness()
