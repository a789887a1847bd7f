// The optional chime. One button turns it on for every page, and asks the browser for notifications too.
const toggle = document.querySelector("[data-sound]");
let audio;

export function chime() {
  if (localStorage.sound !== "true") return;
  audio ??= new AudioContext();
  audio.resume();
  [880, 660, 880].forEach((pitch, index) => {
    const [tone, volume] = [new OscillatorNode(audio, { frequency: pitch }), new GainNode(audio, { gain: 0.15 })];
    tone.connect(volume).connect(audio.destination);
    tone.start(audio.currentTime + index * 0.18);
    tone.stop(audio.currentTime + index * 0.18 + 0.15);
  });
}

toggle?.setAttribute("aria-pressed", localStorage.sound === "true");
toggle?.addEventListener("click", () => {
  localStorage.sound = localStorage.sound !== "true";
  toggle.setAttribute("aria-pressed", localStorage.sound);
  if (localStorage.sound === "true") window.Notification?.requestPermission();
  chime();
});
