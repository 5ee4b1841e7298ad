// A canvas that pans and zooms.

class View {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{paint: (view: View) => void, pick: (x: number, y: number) => void, stretches?: boolean}} scene
   *   `pick` gets pixels. A scene that stretches fills the canvas, and zooms only sideways until its aspect is square.
   */
  constructor(canvas, scene) {
    this.canvas = canvas;
    this.scene = scene;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.size = [1, 1];
    this.fitted = [1, 1];
    this.scale = [1, 1];
    this.shift = [0, 0];
    this.isStale = false;

    let dragged = 0;
    canvas.addEventListener("pointerdown", (event) => {
      dragged = 0;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      dragged += Math.hypot(event.movementX, event.movementY);
      this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
      this.paintSoon();
    });
    canvas.addEventListener("click", (event) => dragged < 4 && scene.pick(event.offsetX, event.offsetY));
    canvas.addEventListener("dblclick", () => this.fit(this.size));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.003)), [event.offsetX, event.offsetY]);
    });
    window.addEventListener("resize", () => this.fit(this.size));
  }

  get room() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  /** Shows all of a scene of this width and height. @param {number[]} size */
  fit(size) {
    const scales = this.room.map((room, axis) => (room - 44) / size[axis]);
    this.size = size;
    this.fitted = scales.map((scale) => (this.scene.stretches ? Math.min(scale, 60) : Math.min(...scales)));
    this.scale = this.fitted;
    this.shift = this.room.map((room, axis) => (room - size[axis] * this.scale[axis]) / 2);
    this.paintSoon();
  }

  /** @param {number} factor @param {number[]} about A pixel that stays put. */
  zoom(factor, about) {
    const across = Math.min(Math.max(this.scale[0] * factor, this.fitted[0]), Math.max(200, this.fitted[0]));
    const grown = (this.fitted[1] * across) / this.fitted[0];
    const scale = [across, this.scene.stretches ? Math.max(this.fitted[1], Math.min(grown, across, 30)) : across];
    this.shift = about.map((at, axis) => at - ((at - this.shift[axis]) * scale[axis]) / this.scale[axis]);
    this.scale = scale;
    this.paintSoon();
  }

  /** @param {number} x */
  x(x) {
    return this.shift[0] + x * this.scale[0];
  }

  /** @param {number} y */
  y(y) {
    return this.shift[1] + y * this.scale[1];
  }

  /** Whether a pixel is within `margin` of the canvas. @param {number} x @param {number} y */
  shows(x, y, margin = 10) {
    return x > -margin && y > -margin && x < this.canvas.width + margin && y < this.canvas.height + margin;
  }

  paintSoon() {
    if (this.isStale) return;
    this.isStale = true;
    requestAnimationFrame(() => {
      this.isStale = false;
      const ratio = Math.max(1, window.devicePixelRatio);
      [this.canvas.width, this.canvas.height] = this.room.map((room) => room * ratio);
      this.pen.scale(ratio, ratio);
      Object.assign(this.pen, { font: "11px sans-serif", textAlign: "center", textBaseline: "middle" });
      this.scene.paint(this);
    });
  }

  /** Strokes lines, each as x, y, x, y in pixels. @param {string} colour @param {number} width @param {number[][]} lines */
  lines(colour, width, lines) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    for (const [x, y, toX, toY] of lines) {
      this.pen.beginPath();
      this.pen.moveTo(x, y);
      this.pen.lineTo(toX + 0.001, toY);
      this.pen.stroke();
    }
  }

  /** @param {string} colour @param {number} x @param {number} y @param {number} side */
  square(colour, x, y, side) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x - side / 2, y - side / 2, side, side);
  }

  /** @param {string} text @param {number} x @param {number} y @param {number} width */
  text(text, x, y, width) {
    const letters = Math.floor(width / 6);
    this.pen.fillStyle = "#14181f";
    this.pen.fillText(text.length > letters ? text.slice(0, letters - 1) + "…" : text, x, y);
  }
}
