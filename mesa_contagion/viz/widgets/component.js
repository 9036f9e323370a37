// Makes a Vue component of a widget's `render`, which may return a function that tidies up.

module.exports = {
  mounted() {
    // RENDER
    const model = {
      get: (name) => this[name],
      set: (name, value) => (this[name] = value),
      send: (...message) => this.message(...message),
      on: (names, hear) => names.forEach((name) => this.$watch(name, hear)),
    };
    this.$once("hook:beforeDestroy", render({ model, el: this.$refs.el }) ?? (() => {}));
  },
};
