import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.apache.datasketches.frequencies.ItemsSketch;
import org.apache.datasketches.frequencies.LongsSketch;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;
import org.apache.datasketches.kll.KllDoublesSketch;

/** Does for Apache DataSketches what main.go does for Weir. The early rounds warm the JIT. */
public final class Peer {
  private static final int SIZE = 1 << 20;
  private static final int ROUNDS = 40;
  // These give about the measured errors of Weir's defaults. HLL_8 is the fastest of the three forms.
  private static final int LOG_REGISTERS = 14;
  private static final int K = 1000;
  private static final int MAP_SIZE = 1 << 15;

  private static String[] lines;
  private static long[] hashes;

  private record Round(long nanos, double error) {}

  private static long value(int round, int i) {
    long x = ((long) round * SIZE + i + 1) * 0x9E3779B97F4A7C15L;
    x = (x ^ x >>> 30) * 0xBF58476D1CE4E5B9L;
    x = (x ^ x >>> 27) * 0x94D049BB133111EBL;
    return x ^ x >>> 31;
  }

  private static Round numbers(int round) {
    long[] keys = new long[SIZE];
    for (int i = 0; i < SIZE; i++) {
      keys[i] = value(round, i);
    }
    HllSketch sketch = new HllSketch(LOG_REGISTERS, TgtHllType.HLL_8);
    long start = System.nanoTime();
    for (long key : keys) {
      sketch.update(key);
    }
    return new Round(System.nanoTime() - start, sketch.getEstimate() / SIZE - 1);
  }

  private static Round strings(int round) {
    String[] keys = new String[SIZE];
    for (int i = 0; i < SIZE; i++) {
      keys[i] = Long.toHexString(value(round, i));
    }
    HllSketch sketch = new HllSketch(LOG_REGISTERS, TgtHllType.HLL_8);
    long start = System.nanoTime();
    for (String key : keys) {
      sketch.update(key);
    }
    return new Round(System.nanoTime() - start, sketch.getEstimate() / SIZE - 1);
  }

  private static Round kll(int round) {
    double[] values = new double[SIZE];
    for (int i = 0; i < SIZE; i++) {
      values[i] = (value(round, i) >>> 11) / (double) (1L << 53);
    }
    KllDoublesSketch sketch = KllDoublesSketch.newHeapInstance(K);
    long start = System.nanoTime();
    for (double x : values) {
      sketch.update(x);
    }
    long took = System.nanoTime() - start;
    double worst = 0;
    for (int percent = 1; percent < 100; percent++) {
      worst = Math.max(worst, Math.abs(sketch.getQuantile(percent / 100.0) - percent / 100.0));
    }
    return new Round(took, worst);
  }

  /** Reads the keys, and takes FNV-1a of each as a number. */
  private static void read(String path) throws IOException {
    try (var all = Files.lines(Path.of(path))) {
      lines = all.limit(4 * SIZE).toArray(String[]::new);
    }
    hashes = new long[lines.length];
    for (int i = 0; i < lines.length; i++) {
      hashes[i] = 0xCBF29CE484222325L;
      for (byte c : lines[i].getBytes()) {
        hashes[i] = (hashes[i] ^ (c & 0xFF)) * 0x100000001B3L;
      }
    }
  }

  private static Round scaled(long nanos, long widest) {
    return new Round(nanos * SIZE / lines.length, widest / (double) lines.length);
  }

  private static Round frequentNumbers() {
    LongsSketch sketch = new LongsSketch(MAP_SIZE);
    long start = System.nanoTime();
    for (long key : hashes) {
      sketch.update(key);
    }
    return scaled(System.nanoTime() - start, sketch.getMaximumError());
  }

  /** A string keeps its hash code, so after the first round this hashes nothing. */
  private static Round frequentStrings() {
    ItemsSketch<String> sketch = new ItemsSketch<>(MAP_SIZE);
    long start = System.nanoTime();
    for (String key : lines) {
      sketch.update(key);
    }
    return scaled(System.nanoTime() - start, sketch.getMaximumError());
  }

  public static void main(String[] args) throws IOException {
    if (args[0].startsWith("freq")) {
      read(args[1]);
    }
    long best = Long.MAX_VALUE;
    double squares = 0;
    for (int round = 0; round < ROUNDS; round++) {
      Round r =
          switch (args[0]) {
            case "freq-numbers" -> frequentNumbers();
            case "freq-strings" -> frequentStrings();
            case "hll-numbers" -> numbers(round);
            case "hll-strings" -> strings(round);
            case "kll" -> kll(round);
            default -> throw new IllegalArgumentException(args[0]);
          };
      best = Math.min(best, r.nanos());
      squares += r.error() * r.error();
    }
    System.out.printf(
        Locale.ROOT,
        "{\"seconds\": %g, \"rows\": [[\"%.3g%%\"]]}%n",
        best / 1e9 / SIZE,
        100 * Math.sqrt(squares / ROUNDS));
  }
}
