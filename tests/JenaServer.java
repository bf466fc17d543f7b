import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.concurrent.Executors;
import org.apache.jena.query.*;
import org.apache.jena.riot.Lang;
import org.apache.jena.riot.RDFParser;
import org.apache.jena.system.Txn;
import org.apache.jena.update.UpdateAction;
import org.apache.jena.update.UpdateFactory;

/** Serves Jena's engine on a loopback port. It accepts standard SPARQL 1.1 only. */
public class JenaServer {
    static final Dataset DATASET = DatasetFactory.createTxnMem();

    public static void main(String[] arguments) throws IOException {
        var server = HttpServer.create(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0])), 0);
        server.setExecutor(Executors.newCachedThreadPool());
        server.createContext("/", JenaServer::answer);
        server.start();
    }

    static void answer(HttpExchange exchange) throws IOException {
        var body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
        var reply = new ByteArrayOutputStream();
        int status = 204;
        try {
            switch (exchange.getRequestURI().getPath()) {
                case "/store" -> load(body, field(exchange.getRequestURI().getRawQuery(), "graph"));
                case "/update" -> update(field(body, "update"));
                default -> {
                    select(field(body, "query"), !exchange.getRequestURI().getPath().equals("/unoptimised"), reply);
                    status = 200;
                }
            }
        } catch (Throwable error) {
            status = error instanceof QueryParseException ? 400 : 500;
            reply.reset();
            reply.write(error.toString().getBytes(UTF_8));
        }
        exchange.getResponseHeaders().set("Content-Type", status == 200 ? "application/sparql-results+json" : "text/plain");
        exchange.sendResponseHeaders(status, status == 204 ? -1 : reply.size());
        if (status != 204) reply.writeTo(exchange.getResponseBody());
        exchange.close();
    }

    static void load(String turtle, String graph) {
        Txn.executeWrite(DATASET, () -> RDFParser.fromString(turtle).lang(Lang.TURTLE)
            .parse(graph == null ? DATASET.getDefaultModel() : DATASET.getNamedModel(graph)));
    }

    static void update(String text) {
        var request = UpdateFactory.create(text, Syntax.syntaxSPARQL_11);
        Txn.executeWrite(DATASET, () -> UpdateAction.execute(request, DATASET));
    }

    static void select(String text, boolean optimises, OutputStream reply) {
        var query = QueryFactory.create(text, Syntax.syntaxSPARQL_11);
        Txn.executeRead(DATASET, () -> {
            try (var execution = QueryExecutionFactory.create(query, DATASET)) {
                execution.getContext().set(ARQ.optimization, optimises);
                if (query.isAskType()) ResultSetFormatter.outputAsJSON(reply, execution.execAsk());
                else ResultSetFormatter.outputAsJSON(reply, execution.execSelect());
            }
        });
    }

    static String field(String form, String name) {
        for (var pair : form.split("&"))
            if (pair.startsWith(name + "=")) return URLDecoder.decode(pair.substring(name.length() + 1), UTF_8);
        return null;
    }
}
