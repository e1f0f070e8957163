package peer;

import fixture.Bench;
import flex.messaging.io.SerializationContext;
import flex.messaging.io.amf.Amf3Input;
import flex.messaging.io.amf.Amf3Output;
import flex.messaging.validators.ClassDeserializationValidator;
import flex.samples.product.Product;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;

/**
 * Prints, as JSON, the CPU time that a warm BlazeDS needs to write and to read the fixture's 1,000 rows in AMF3.
 * The time is the whole process's, so it includes garbage collection. Arguments: seconds of warm-up, seconds measured.
 */
public final class CodecBench {
    private static final int ROWS = 1000;
    private static final SerializationContext CONTEXT = SerializationContext.getSerializationContext();

    /** Keeps the JIT from discarding the work. */
    private static volatile Object lastResult;

    public static void main(String[] args) throws Exception {
        double warmup = args.length > 0 ? Double.parseDouble(args[0]) : 10;
        double seconds = args.length > 1 ? Double.parseDouble(args[1]) : 3;

        ClassDeserializationValidator validator = new ClassDeserializationValidator();
        validator.addAllowClassPattern("flex\\.samples\\.product\\.Product");
        CONTEXT.setDeserializationValidator(validator);

        List<Product> rows = new Bench().products(ROWS);
        byte[] bytes = encode(rows).toByteArray();
        List<?> decoded = (List<?>) decode(bytes);
        if (decoded.size() != ROWS || !((Product) decoded.get(ROWS - 1)).name.equals(rows.get(ROWS - 1).name)) {
            throw new IllegalStateException("the rows did not survive a round trip");
        }

        Callable<Object> encoding = () -> encode(rows);
        Callable<Object> decoding = () -> decode(bytes);
        cpuMicrosEach(encoding, warmup);
        double encodeMicros = cpuMicrosEach(encoding, seconds);
        cpuMicrosEach(decoding, warmup);
        double decodeMicros = cpuMicrosEach(decoding, seconds);
        System.out.printf(Locale.ROOT, "{\"rows\":%d,\"bytes\":%d,\"encodeCpuMicros\":%.1f,\"decodeCpuMicros\":%.1f}%n",
                ROWS, bytes.length, encodeMicros, decodeMicros);
    }

    private static ByteArrayOutputStream encode(Object value) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Amf3Output output = new Amf3Output(CONTEXT);
        output.setOutputStream(bytes);
        output.writeObject(value);
        return bytes;
    }

    private static Object decode(byte[] bytes) throws Exception {
        Amf3Input input = new Amf3Input(CONTEXT);
        input.setInputStream(new ByteArrayInputStream(bytes));
        return input.readObject();
    }

    private static double cpuMicrosEach(Callable<Object> work, double seconds) throws Exception {
        var system = (com.sun.management.OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        long cpuBefore = system.getProcessCpuTime();
        long end = System.nanoTime() + (long) (seconds * 1e9);
        int count = 0;
        do {
            lastResult = work.call();
            count++;
        } while (System.nanoTime() < end);
        return (system.getProcessCpuTime() - cpuBefore) / 1000.0 / count;
    }
}
