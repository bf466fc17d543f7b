import java.io.File;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;

/** For each file, one line: "inconsistent", "no answer", or every entailed fact about its named individuals. */
class Entailments {
    public static void main(String[] files) throws Exception {
        for (String file : files) {
            try {
                System.out.println(entailments(file));
            } catch (RuntimeException outsideOwlDlOrTooSlow) {
                System.out.println("no answer");
            }
        }
    }

    static String entailments(String file) throws Exception {
        var ontology = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(file));
        var configuration = new Configuration();
        configuration.individualTaskTimeout = 20_000;
        var reasoner = new Reasoner(configuration, ontology);
        if (!reasoner.isConsistent()) return "inconsistent";
        var line = new StringBuilder();
        for (var node : ontology.getIndividualsInSignature()) {
            String name = node.getIRI().getFragment();
            for (var type : ontology.getClassesInSignature())
                if (!type.isBuiltIn() && reasoner.hasType(node, type, false))
                    line.append(name + " type " + type.getIRI().getFragment() + ",");
            for (var property : ontology.getObjectPropertiesInSignature())
                for (var value : ontology.getIndividualsInSignature())
                    if (!property.isBuiltIn() && reasoner.hasObjectPropertyRelationship(node, property, value))
                        line.append(name + " " + property.getIRI().getFragment() + " " + value.getIRI().getFragment() + ",");
        }
        return line.toString();
    }
}
